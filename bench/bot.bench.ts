// The bot's memory with 1,000 open chats, beside its memory with none. The bot runs in a process of its own,
// on LevelDB and TLS, and is then killed and started again on the same data.

import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { spawnTypeScript } from "../scripts/typescript.mjs";
import { MemoryStore } from "../src/agent/store/memoryStore.js";
import { ChatClient } from "../src/chat/chatClient.js";
import { nodeEnv } from "../src/server/platform/nodePrimitives.js";
import { startRouter } from "../src/server/router/index.js";
import { tlsSocket } from "../src/server/platform/tlsSocket.js";

const CHATS = Number(process.argv[2] ?? 1000);
const AT_ONCE = 16;
const TARGET_MB = 300;

const router = await startRouter({});
const dataDir = await mkdtemp(join(tmpdir(), "simplex-widget-bench-"));

async function startBotProcess() {
  const stdio = ["ignore", "inherit", "inherit", "ipc"];
  const child = await spawnTypeScript("bench/support/botProcess.ts", [router.address, dataDir], {
    stdio,
    execArgv: [],
  });
  process.once("exit", () => child.kill("SIGKILL"));
  const next = async () => (await once(child, "message"))[0];
  return {
    address: await next(),
    peakMb: () => (child.send("peak"), next()),
    kill: () => (child.kill("SIGKILL"), once(child, "exit")),
  };
}

/** Sends one message in the conversation that `store` holds, waits for the answer, and leaves. */
async function visit(address, store) {
  const openSocket = (handlers, server) => tlsSocket(server)(handlers);
  const client = await ChatClient.open({ address, store, openSocket, env: nodeEnv });
  const answers = ({ items }) => items.filter(({ text }) => text === "answer").length;
  const before = answers(client.state);
  const answered = new Promise((resolve) =>
    client.subscribe((state) => answers(state) > before && resolve()),
  );
  await client.send("question", { name: "Visitor" });
  await answered;
  await client.close();
}

async function visitAll(address, stores) {
  const waiting = stores.values();
  const visitor = async () => {
    for (const store of waiting) await visit(address, store);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, visitor));
}

const stores = Array.from({ length: CHATS }, () => new MemoryStore());
let bot = await startBotProcess();
const idle = await bot.peakMb();
const report = (label, mb) =>
  console.log(`${label.padEnd(52)} ${mb.toFixed(0).padStart(4)} MB  ${(mb / idle).toFixed(2)}×`);

console.log(`Peak resident memory of the bot (target: under ${TARGET_MB} MB)`);
report("no chats", idle);
await visitAll(bot.address, stores);
report(`${CHATS} chats opened and answered`, await bot.peakMb());
await bot.kill();
bot = await startBotProcess();
await visitAll(bot.address, stores);
report("killed, restarted, and every chat answered again", await bot.peakMb());

await bot.kill();
await router.close();
await rm(dataDir, { recursive: true });

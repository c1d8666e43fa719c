// What 20,000 push subscriptions cost the gateway: taking them, and starting again with them after kill -9.
// `npm run bench -- notifier N` makes N. The router is smp-server if SMP_SERVER names the program.

import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { WebSocket } from "ws";
import { spawnTypeScript } from "../scripts/typescript.mjs";
import { toNotifiedQueue } from "../src/browser/push/pushLink.js";
import { nodeEnv } from "../src/server/platform/nodePrimitives.js";
import { startRouter } from "../src/server/router/index.js";
import { utf8 } from "../src/smp/bytes.js";
import { enableNotifications } from "../src/smp/notifications.js";
import { SmpServer } from "../test/interop/support/smpServer.js";
import { startPushService } from "../test/support/pushService.js";
import { Party } from "../test/support/smpParty.js";

const COUNT = Number(process.argv[2] ?? 20_000);
const AT_ONCE = 25;
const PUSHES = Math.min(COUNT, 100);
const LIMIT_MB = 200;

const router = await (process.env.SMP_SERVER ? SmpServer.start() : startRouter());
const [service, dir] = await Promise.all([startPushService(), mkdtemp(join(tmpdir(), "simplex-bench-"))]);
const client = new Party({ address: router.address });

async function until(condition: () => unknown): Promise<void> {
  const deadline = Date.now() + 600_000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`still waiting for ${condition}`);
    await setTimeout(200);
  }
}

async function startGateway() {
  const script = new URL("notifier/gateway.ts", import.meta.url);
  const child = await spawnTypeScript(script, [router.address, dir, service.origin], {
    stdio: ["ignore", "inherit", "inherit", "ipc"],
  });
  const reply = async () => (await once(child, "message"))[0];
  const measure = () => child.send("measure") && reply();
  return {
    url: await reply(),
    kill: () => child.kill("SIGKILL") && once(child, "exit"),
    async holding(count: number) {
      await until(async () => (await measure()).subscribed === count);
      const { connections, peakBytes, cpuMs } = await measure();
      const peak = Math.round(peakBytes / 1e6);
      return {
        subscriptions: count,
        "router connections": connections,
        "peak RSS, MB": peak,
        met: peak < LIMIT_MB,
        "CPU, s": +(cpuMs / 1000).toFixed(1),
      };
    },
  };
}

async function register(url: string, vapidKey: string) {
  const queue = await client.newQueue();
  const queues = [toNotifiedQueue(await enableNotifications(nodeEnv, client, queue))];
  const { subscription, pushes } = service.subscribe(vapidKey);
  const socket = new WebSocket(`${url}push`, { origin: "http://127.0.0.1" });
  await once(socket, "open");
  socket.send(
    JSON.stringify({ type: "register", token: randomBytes(24).toString("base64url"), queues, subscription }),
  );
  const [answer] = await once(socket, "message");
  if (JSON.parse(answer).type !== "on") throw new Error(`the notifier answered ${answer}`);
  socket.close();
  return { queue, pushes };
}

try {
  const first = await startGateway();
  const rows = { empty: await first.holding(0) };
  const { publicKey } = JSON.parse(await readFile(join(dir, "vapid.json"), "utf8"));
  const visitors = [];
  while (visitors.length < COUNT) {
    const length = Math.min(AT_ONCE, COUNT - visitors.length);
    visitors.push(...(await Promise.all(Array.from({ length }, () => register(first.url, publicKey)))));
  }
  rows["after taking them"] = await first.holding(COUNT);
  await first.kill();

  const started = performance.now();
  const second = await startGateway();
  rows["after kill -9"] = await second.holding(COUNT);
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  const sample = Array.from({ length: PUSHES }, (_, i) => visitors[Math.floor((i * COUNT) / PUSHES)]);
  for (const { queue } of sample) await client.sendMessage(queue, utf8("An answer"));
  await until(() => sample.every(({ pushes }) => pushes.length === 1));
  rows[`after ${PUSHES} pushes`] = await second.holding(COUNT);
  await second.kill();
  console.log(`Router: ${process.env.SMP_SERVER ? "smp-server" : "embedded"}. Limit: ${LIMIT_MB} MB.`);
  console.table(rows);
  console.log(`From the start to the last NSUB: ${seconds} s`);
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}
await router.close();
await rm(dir, { recursive: true, force: true });
process.exit();

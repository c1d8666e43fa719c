// `simplex-widget bot` as a process, on the embedded router.

import { execFileSync, spawnSync } from "node:child_process";
import { readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { ChatClient } from "../../../src/chat/chatClient.js";
import { defaultBotConfig } from "../../../src/server/bot/config.js";
import { startSupportBot } from "../../../src/server/bot/supportBot.js";
import { tlsSocket } from "../../../src/server/platform/tlsSocket.js";
import { startRouter } from "../../../src/server/router/index.js";
import { runCli, startCli } from "../../support/cli.js";
import { temporaryFolder } from "../../support/temporary.js";
import { scan } from "./qrCode.js";
import { texts } from "./shop.js";

const configText = (name, reply) => JSON.stringify({ name, answers: [{ keywords: "tea", reply }] });

async function site() {
  const folder = await temporaryFolder();
  const routerData = join(folder, "router");
  const router = await startRouter({ port: 0, dataDir: routerData });
  onTestFinished(() => router.close());
  const [data, config] = [join(folder, "data"), join(folder, "bot.json")];
  await writeFile(config, configText("Tea Shop", "Green"));
  async function visitor(address) {
    const openSocket = (handlers, server) => tlsSocket(server)(handlers);
    const client = await ChatClient.open({ address, store: new MemoryStore(), openSocket });
    onTestFinished(() => client.close());
    return client;
  }
  const args = (...more) => ["bot", "--router", router.address, "--data", data, ...more];
  return { folder, router, routerData, data, config, visitor, args };
}

const addressOf = (bot) => bot.printed(/Address: (\S+)\n/);

async function answer(client, text) {
  const before = texts(client).length;
  await client.send(text, { name: "Ann" });
  await expect.poll(() => texts(client).length).toBeGreaterThan(before + 1);
  return texts(client).at(-1);
}

it("follows its config file, and keeps it through mistakes and forgotten flags", async () => {
  const { args, config, visitor } = await site();
  const bot = await startCli(args("--config", config, "--remove-agent", "Gone"));
  const ann = await visitor(await addressOf(bot));
  expect(await answer(ann, "tea?")).toBe("Green");
  await writeFile(config, configText("Tea House", "Black"));
  await bot.printed(/Reloaded config/);
  await writeFile(config, "{");
  await bot.printed(/Kept the previous config: .*bot.json/);
  bot.child.kill("SIGHUP");
  await bot.printed(/Kept the previous[^]*Kept the previous/);
  expect(await answer(ann, "tea!")).toBe("Black");
  const bob = await visitor(await addressOf(bot));
  await bob.loadProfile();
  expect(bob.state.profile.name).toBe("Tea House");

  const { code, stdout, stderr } = await bot.stop();
  expect([code, stderr]).toEqual([0, expect.stringContaining("no agent is named Gone")]);
  expect(scan(stdout)).toBe(/one-time link.*\n(\S+)\n/.exec(stdout)[1]);

  await rm(config);
  expect(await runCli(args())).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("This data had that config"),
  });
  await writeFile(config, configText("Tea House", "White"));
  await (await startCli(args())).printed(/No --config was given: using/);
  expect(await answer(ann, "tea.")).toBe("White");
});

it("does not put the defaults live on data that does not say which file it had", async () => {
  const { args, router, data } = await site();
  const config = { ...defaultBotConfig, name: "Tea Shop" };
  await (await startSupportBot({ router: router.address, dataDir: data, config })).close();
  expect(await runCli(args())).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('live as "Tea Shop"'),
  });
});

it("waits for its router and reports that, and is backed up while it runs", async () => {
  const { args, config, data, folder, router, routerData, visitor } = await site();
  await router.close();
  const bot = await startCli(args("--config", config, "--health-port", "0"));
  const url = await bot.printed(/Health: +(\S+)\n/);
  const health = () => fetch(url).then(async (response) => `${response.status} ${await response.text()}`);
  await expect.poll(health).toMatch(/^503 router down/);
  const restarted = await startRouter({ port: router.port, dataDir: routerData });
  onTestFinished(() => restarted.close());
  const address = await addressOf(bot);
  expect(await health()).toBe("200 ok\n");

  const [ann, backup] = [await visitor(address), join(folder, "backups", "monday")];
  await answer(ann, "tea?");
  const { port } = JSON.parse(await readFile(join(data, "backup.json"), "utf8"));
  expect((await fetch(`http://127.0.0.1:${port}/`)).status).toBe(403);
  expect(await runCli(["bot", "--data", data, "--backup", backup])).toMatchObject({ code: 0 });
  await answer(ann, "more tea?");
  await bot.stop("SIGKILL");
  expect((await runCli(["bot", "--data", data, "--backup", backup])).stderr).toContain("is not empty");
  expect(await runCli(["bot", "--data", data, "--backup", `${backup}2`])).toMatchObject({ code: 0 });

  const restored = await startCli(["bot", "--router", router.address, "--data", backup]);
  expect(await addressOf(restored)).toBe(address);
  await restored.printed(/agreeing new keys/);
  await expect.poll(() => ann.state.items.at(-1).type).toBe("notice");
  expect(await answer(ann, "still tea?")).toBe("Green");
});

it.skipIf(spawnSync("prlimit", ["--version"]).error)(
  "loses nothing to a write that the disk cuts short",
  async () => {
    const { args, config, data, visitor } = await site();
    const bot = await startCli(args("--config", config));
    const address = await addressOf(bot);
    const limitFiles = (bytes) => execFileSync("prlimit", [`--pid=${bot.child.pid}`, `--fsize=${bytes}:`]);
    const ann = await visitor(address);
    await answer(ann, "tea 1");
    const log = (await readdir(data)).find((name) => name.endsWith(".log"));
    limitFiles((await stat(join(data, log))).size + 100);
    const second = answer(ann, "tea 2");
    await bot.printed(/until the data can be written/);
    limitFiles("unlimited");
    await second;
    const bob = await visitor(address);
    await answer(bob, "tea 3");

    await bot.stop();
    await startCli(args());
    await Promise.all([answer(ann, "tea 4"), answer(bob, "tea 5")]);
    expect([ann, bob].map((client) => client.state.items.map(({ text }) => text))).toEqual([
      ["tea 1", "Green", "tea 2", "Green", "tea 4", "Green"],
      ["tea 3", "Green", "tea 5", "Green"],
    ]);
  },
);

it("checks a file with no router and no data", async () => {
  const example = new URL("../../../examples/bot.json", import.meta.url).pathname;
  const { code, stdout } = await runCli(["bot", "--check", example]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/Friday +09:00-17:00\n +Saturday +10:00-14:00\n +Sunday +closed/),
  ]);
  expect(await runCli(["bot", "--check", "--config", "none.json"])).toMatchObject({ code: 1 });
});

// A limit on file size makes the kernel cut a write short, as a full disk does, and needs no root.

import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { describe, expect, onTestFinished, test } from "vitest";
import { spawnTypeScript } from "../../scripts/typescript.mjs";
import { LevelStore } from "../../src/server/platform/levelStore.js";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { startRouter } from "../../src/server/router/index.js";
import { SMPClient } from "../../src/smp/client.js";
import { generateAuthKeyPair, generateKeyPair } from "../../src/smp/crypto.js";
import { parseServerUri } from "../../src/smp/server.js";
import { startCli } from "../support/cli.js";
import { temporaryFolder } from "../support/temporary.js";

const hasPrlimit = !spawnSync("prlimit", ["--version"]).error;

const limitFiles = ({ pid }, bytes) => execFileSync("prlimit", [`--pid=${pid}`, `--fsize=${bytes}:`]);

async function clientOf(address) {
  const server = parseServerUri(address);
  const client = new SMPClient({ env: nodeEnv, server, openSocket: tlsSocket(server) });
  onTestFinished(() => client.close());
  return client;
}

describe.runIf(hasPrlimit)("after a short write", () => {
  test("every commit that was acknowledged is there at the next start", async () => {
    const folder = await temporaryFolder();
    const child = await spawnTypeScript(new URL("levelStoreProcess.ts", import.meta.url), [folder], {
      stdio: ["ignore", "inherit", "inherit", "ipc"],
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    await once(child, "message");
    const outcomes: string[] = [];
    async function commitMany() {
      child.send([outcomes.length, 12]);
      outcomes.push(...(await once(child, "message"))[0]);
    }
    for (const limit of [50_000, "unlimited", 100, "unlimited", "unlimited"]) {
      limitFiles(child, limit);
      await commitMany();
    }
    child.kill("SIGKILL");
    await once(child, "exit");

    expect(outcomes).toContain("full");
    expect(outcomes.slice(-24)).toEqual(Array(24).fill("ok"));
    const store = await LevelStore.open(folder);
    onTestFinished(() => store.close());
    const acknowledged = outcomes.flatMap((outcome, key) => (outcome === "ok" ? key : []));
    expect((await store.list("rows")).map(({ key }) => key)).toEqual(expect.arrayContaining(acknowledged));
  });

  test("the router keeps every queue that it made", async () => {
    const dataDir = await temporaryFolder();
    const running = await startCli(["router", "--port", "0", "--data", dataDir]);
    const client = await clientOf(await running.printed(/^(smp:\S+)\n/));
    const rcvKey = await generateAuthKeyPair(nodeEnv, "Ed25519");
    const { publicKey } = await generateKeyPair(nodeEnv, "X25519");
    const create = () => client.createQueue({ rcvKey, rcvDhKey: publicKey }).catch(() => undefined);
    const made = [];
    for (const limit of [4000, "unlimited"]) {
      limitFiles(running.child, limit);
      for (let count = 0; count < 20; count++) made.push(await create());
    }
    await running.stop();

    expect(made).toContain(undefined);
    expect(made.slice(20)).not.toContain(undefined);
    const router = await startRouter({ dataDir });
    onTestFinished(() => router.close());
    const later = await clientOf(router.address);
    for (const { rcvId } of made.filter(Boolean)) await later.deleteQueue({ rcvId, rcvKey });
  });
});

test("entries() gives the rows of one moment", async () => {
  const store = await LevelStore.open(await temporaryFolder());
  onTestFinished(() => store.close());
  const rows = [
    { table: 'a"b', key: 'k"1', value: Uint8Array.of(1) },
    { table: "t", key: 7, value: Uint8Array.of(2) },
  ];
  await store.commit(rows);
  const seen = [];
  for await (const row of store.entries()) {
    seen.push(row);
    await store.commit([{ table: "t", key: 7 }]);
  }
  expect(seen).toEqual(rows);
});

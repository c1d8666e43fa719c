import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { statSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { expect, onTestFinished, test, vi } from "vitest";
import { createIdentity } from "../../../src/server/router/identity.js";
import { startRouter } from "../../../src/server/router/index.js";
import { dialRouter, readBlocks } from "../../../src/server/platform/tlsSocket.js";
import { utf8 } from "../../../src/smp/bytes.js";
import { parseServerUri } from "../../../src/smp/server.js";
import { settle } from "../../support/fakeClock.js";
import { seededEnv } from "../../support/seededEnv.js";
import { faultOf } from "../../support/smpParty.js";
import { parties } from "../../support/smpSuite.js";
import { temporaryFolder } from "../../support/temporary.js";

const party = parties();

async function start(options) {
  const router = await startRouter(options);
  onTestFinished(router.close);
  return router;
}

/** A port of ours that accepts connections and says nothing. */
async function silentPort() {
  const connected = vi.fn((socket) => socket.on("error", () => {}).resume());
  const listener = createServer(connected).listen(0, "127.0.0.1");
  await once(listener, "listening");
  onTestFinished(() => void listener.close());
  return {
    connected,
    server: { hosts: ["127.0.0.1"], port: String(listener.address().port), keyHash: new Uint8Array(32) },
  };
}

test("OpenSSL accepts the certificates", async () => {
  const [leaf, identity] = (await createIdentity(seededEnv())).chain.map((der) => new X509Certificate(der));
  expect([leaf.ca, identity.ca, leaf.checkIssued(identity)]).toEqual([false, true, true]);
  expect([leaf.verify(identity.publicKey), identity.verify(identity.publicKey)]).toEqual([true, true]);
});

test("identity, queues and messages are kept in a private folder that one router holds at a time", async () => {
  const dataDir = await temporaryFolder();
  const first = await start({ dataDir });
  const client = party(first.address);
  const queue = await client.newQueue();
  await client.sendMessage(queue, utf8("kept"));
  client.close();
  await expect(startRouter({ dataDir })).rejects.toMatchObject({ fault: "fenced" });
  await first.close();
  expect(statSync(join(dataDir, "store")).mode & 0o077).toBe(0);

  const second = await start({ dataDir });
  expect(parseServerUri(second.address).keyHash).toEqual(queue.server.keyHash);
  const later = party(second.address);
  await later.subscribe(queue);
  expect(await later.receive(queue)).toBe("kept");
});

test("a port in use or a bad setting is an error that leaves the folder free", async () => {
  const dataDir = await temporaryFolder();
  await expect(startRouter({ dataDir, port: (await start()).port })).rejects.toMatchObject({
    code: "EADDRINUSE",
  });
  await expect(startRouter({ dataDir, password: "a@b" })).rejects.toThrow("password");
  await expect(startRouter({ dataDir, publicHosts: ["a b"] })).rejects.toThrow("host");
  expect((await start({ dataDir, publicHosts: ["smp.test"], password: "pw" })).address).toMatch(
    /=:pw@smp\.test:\d+$/,
  );
});

test("the proxy does not connect to loopback, by address or by name, unless allowed", async () => {
  const resolve = async () => ["127.0.0.1"];
  const { server, connected } = await silentPort();
  const client = party((await start({ resolve })).address);
  for (const host of ["127.0.0.1", "inside.test"]) {
    await expect(client.connect({ ...server, hosts: [host] })).rejects.toThrow("PROXY BROKER HOST");
  }
  expect(connected).not.toHaveBeenCalled();
  const destination = { ...parseServerUri((await start()).address), hosts: ["inside.test"] };
  await party((await start({ resolve, allowPrivateDestinations: true })).address).connect(destination);
});

test("what is not TLS is dropped, and a half-open client does not hold up closing", async () => {
  const router = await start();
  const [talker, lurker] = [0, 1].map(() =>
    connect(router.port, "127.0.0.1")
      .on("error", () => {})
      .resume(),
  );
  const closed = [talker, lurker].map((socket) => new Promise((resolve) => socket.on("close", resolve)));
  talker.write("GET / HTTP/1.1\r\n\r\n");
  await closed[0];
  await party(router.address).connect();
  await Promise.all([router.close(), closed[1]]);
});

test("dialling skips onion hosts, and gives up on silence or when cancelled", async () => {
  const reachable = parseServerUri((await start()).address);
  const socket = await dialRouter({ ...reachable, hosts: ["abc.onion", "127.0.0.1"] });
  expect([socket.alpnProtocol, socket.servername]).toEqual(["smp/1", false]);
  socket.destroy();
  await expect(dialRouter({ ...reachable, hosts: ["abc.onion"] })).rejects.toThrow("Tor");

  const { server } = await silentPort();
  await expect(dialRouter(server, { timeout: 1 })).rejects.toThrow("timed out");
  const cancelling = new AbortController();
  const dialling = faultOf(dialRouter(server, { signal: cancelling.signal, timeout: 3_600_000 }));
  cancelling.abort();
  expect(await dialling).toBe("network");
});

test("blocks are cut from chunks of any size", async () => {
  const bytes = seededEnv().random(3 * 16_384 + 5);
  const [stream, blocks] = [new PassThrough(), []];
  readBlocks(stream, (block) => blocks.push(block));
  for (const [from, to] of [
    [0, 1],
    [1, 16_383],
    [16_383, 16_384],
    [16_384, bytes.length],
  ])
    stream.write(bytes.subarray(from, to));
  await settle();
  expect(blocks).toEqual([0, 1, 2].map((i) => bytes.slice(i * 16_384, (i + 1) * 16_384)));
});

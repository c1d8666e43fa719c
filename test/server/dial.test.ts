// Reaching a router that has several addresses or hosts, of which some are silent or slow.

import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { dialRouter } from "../../src/server/platform/tlsSocket.js";
import { parseServerUri } from "../../src/smp/server.js";
import { stubRouter } from "./gateway/support.js";

const [ROUTER, OTHER, REFUSING] = ["127.0.0.1", "127.0.0.2", "127.0.0.3"];
/** An attempt that had to time out before the next began would outlast the test. */
const timeout = 3_600_000;

/** A router, and on the same port of other loopback addresses, whatever `serve` does. */
async function routerWith(others) {
  const server = parseServerUri((await stubRouter()).address);
  const open = new Set();
  for (const [host, serve] of Object.entries(others)) {
    const listener = createServer((socket) => {
      open.add(socket.on("error", () => {}).on("close", () => open.delete(socket)));
      serve(socket, Number(server.port));
    });
    await once(listener.listen(Number(server.port), host), "listening");
    onTestFinished(() => void listener.close());
  }
  return { server, open };
}

async function reached(server, options) {
  const socket = await dialRouter(server, { timeout, ...options });
  const { remoteAddress } = socket;
  socket.destroy();
  return remoteAddress;
}

const silent = (socket) => socket.resume();

async function distant(socket, port) {
  await sleep(1500);
  socket.pipe(connect(port, ROUTER).on("error", () => {})).pipe(socket);
}

test.runIf(process.platform === "linux")("a silent first host does not hold up the second", async () => {
  const { server, open } = await routerWith({ [OTHER]: silent });
  expect(await reached({ ...server, hosts: [OTHER, ROUTER] }, {})).toBe(ROUTER);
  await expect.poll(() => open.size).toBe(0);
});

test.runIf(process.platform === "linux")("a slow address is not dropped for one that is broken", async () => {
  const { server } = await routerWith({ [OTHER]: distant, "127.0.0.4": silent });
  const resolve = async () => [OTHER, REFUSING, "127.0.0.4"];
  expect(await reached({ ...server, hosts: ["router.test"] }, { resolve })).toBe(OTHER);
});

test("a wrong key hash is told before an outage, and a name that fails is passed over", async () => {
  const { server } = await routerWith({});
  const resolve = async (host) =>
    host === "gone.test" ? Promise.reject(new Error("no such name")) : [ROUTER];
  const hosts = ["gone.test", "router.test"];
  expect(await reached({ ...server, hosts }, { resolve })).toBe(ROUTER);
  await expect(reached({ ...server, hosts, keyHash: new Uint8Array(32) }, { resolve })).rejects.toMatchObject(
    {
      fault: "identity",
    },
  );
  await expect(reached({ ...server, hosts: ["gone.test"] }, { resolve })).rejects.toMatchObject({
    fault: "network",
    message: "no such name",
  });
});

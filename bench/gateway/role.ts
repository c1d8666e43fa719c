// One party of the gateway benchmark, in a process of its own so that its memory and CPU can be told apart.

import { startGateway } from "../../src/server/gateway/gateway.js";
import { startRouter } from "../../src/server/router/index.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { parseServerUri } from "../../src/smp/server.js";
import { openSessions } from "./sessions.js";

const [role, router] = process.argv.slice(2);
const UNLIMITED = 1_000_000;

const roles = {
  router: async () => (await startRouter()).address,
  // Every session comes from one address, and the round trips follow each other without a pause.
  gateway: async () =>
    (await startGateway({ router, limits: { maxConnectionsPerIp: UNLIMITED, blockBurst: UNLIMITED } })).url,
  direct: async () => "ready",
};

const held = [];
process.on("disconnect", () => process.exit());
process.on("message", async ({ open = 0 }) => {
  if (open) held.push(await openSessions(router, tlsSocket(parseServerUri(router)), open));
  const { user, system } = process.cpuUsage();
  // The second pass frees the buffers that the first found dead.
  for (let pass = 0; pass < 2; pass++) {
    globalThis.gc();
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  process.send({ bytes: process.memoryUsage.rss(), cpuMs: (user + system) / 1000 });
});
process.send(await roles[role]());

// A gateway in a process of its own, so that its memory can be told apart.

import { setTimeout } from "node:timers/promises";
import { startGateway } from "../../src/server/gateway/gateway.js";

const [router, fileRouter] = process.argv.slice(2);
const limits = { transfersPerIp: 1000, transfers: 1000, bytesPerHour: Infinity, idleSeconds: 600 };
const gateway = await startGateway({ router, files: { routers: [fileRouter], limits } });

process.on("disconnect", () => process.exit());
process.on("message", async () => {
  // The second pass frees the buffers that the first found dead.
  for (let pass = 0; pass < 2; pass++) await setTimeout(50, globalThis.gc());
  process.send(process.memoryUsage.rss());
});
process.send(gateway.url);

// The gateway of the notifier benchmark, in a process of its own so that its memory can be told apart.

import { startGatewayWith } from "../../src/server/gateway/gateway.js";
import { startNotifier } from "../../src/server/notifier/index.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { parseServerUri } from "../../src/smp/server.js";

const [router, dir, pushService] = process.argv.slice(2);
/** Every registration comes from one address. */
const UNLIMITED = 1_000_000;

const server = parseServerUri(router);
let connections = 0;
const notifier = await startNotifier({
  dir,
  router: server,
  pushServices: [pushService],
  limits: { perAddressPerDay: UNLIMITED },
  openSocket: (handlers) => (connections++, tlsSocket(server)(handlers)),
  log: console.error,
});
const limits = { maxConnectionsPerIp: UNLIMITED };
const { url } = await startGatewayWith({ router, limits }, { services: [notifier] });

process.on("disconnect", () => process.exit());
process.on("message", () => {
  const subscribed = Number(/subscribed="true"\} (\d+)/.exec(notifier.metrics().join("\n"))[1]);
  const { user, system } = process.cpuUsage();
  process.send({
    subscribed,
    connections,
    peakBytes: process.resourceUsage().maxRSS * 1024,
    cpuMs: (user + system) / 1000,
  });
});
process.send(url);

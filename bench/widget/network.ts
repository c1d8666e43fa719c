// The routers, the gateway and the slow link. They have a process of their own, so that the owner's ratchet does
// not hold up the visitor's blocks.

import { startGateway } from "../../src/server/gateway/gateway.js";
import { startRouter } from "../../src/server/router/index.js";
import { SmpServer } from "../../test/interop/support/smpServer.js";
import { slowLink } from "./slowLink.js";

const roundTripMs = Number(process.argv[2]);

const router = () =>
  process.env.SMP_SERVER
    ? SmpServer.start({ algorithm: "Ed448" })
    : startRouter({ allowPrivateDestinations: true });

const [home, far] = await Promise.all([router(), router()]);
// The benchmarks send without the pauses of a person.
const gateway = await startGateway({ router: home.address, limits: { blockBurst: 1_000_000 } });

process.on("disconnect", () => Promise.all([home.close(), far.close()]).then(() => process.exit()));
process.send({
  home: home.address,
  far: far.address,
  gateway: roundTripMs ? await slowLink(gateway.port, roundTripMs) : gateway.url,
});

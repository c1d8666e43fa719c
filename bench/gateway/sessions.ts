import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { concat } from "../../src/smp/bytes.js";
import { SMPClient } from "../../src/smp/client.js";
import type { OpenSocket } from "../../src/smp/env.js";
import { expectResponse } from "../../src/smp/protocol.js";
import { parseServerUri } from "../../src/smp/server.js";

const AT_ONCE = 8;

/** Its timers never fire, so that sessions that are merely open send no PINGs into the measurements. */
const env = { ...nodeEnv, clock: { ...nodeEnv.clock, after: () => () => undefined } };

export async function ping(client: SMPClient): Promise<void> {
  expectResponse(await client.request({ body: concat("PING") }), "PONG");
}

/** Each has made the SMP handshake and one round trip. The process fails if one is lost later. */
export async function openSessions(
  router: string,
  openSocket: OpenSocket,
  count: number,
): Promise<SMPClient[]> {
  const server = parseServerUri(router);
  const onEvent = (event) => {
    if (event.type !== "DOWN") return;
    console.error(`A session was lost: ${event.error.message}`);
    process.exit(1);
  };
  const clients = Array.from({ length: count }, () => new SMPClient({ env, server, openSocket, onEvent }));
  const waiting = clients.values();
  const work = async () => {
    for (const client of waiting) await ping(client);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return clients;
}

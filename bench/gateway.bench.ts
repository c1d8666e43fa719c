// What a session costs the gateway, and what the gateway adds to a round trip, beside direct TLS to the same
// router. Everything is on loopback. `npm run bench -- gateway N` opens N sessions in place of 5,000.

import { once } from "node:events";
import { spawnTypeScript } from "../scripts/typescript.mjs";
import { tlsSocket } from "../src/server/platform/tlsSocket.js";
import { webSocket } from "../src/server/platform/webSocket.js";
import { parseServerUri } from "../src/smp/server.js";
import { openSessions, ping } from "./gateway/sessions.js";

const MANY = Number(process.argv[2] ?? 5000);
const FEW = Math.ceil(MANY / 10);
/** Opened before the first reading and left open, so that start-up is not counted and nothing freed is reused. */
const WARM_UP = 300;
const ROUND_TRIPS = 1000;
const GIVE_UP_MS = 600_000;

setTimeout(() => {
  console.error("The benchmark did not finish.");
  process.exit(1);
}, GIVE_UP_MS);

async function start(role: string, router = "") {
  const child = await spawnTypeScript(new URL("gateway/role.ts", import.meta.url), [role, router], {
    stdio: ["ignore", "inherit", "inherit", "ipc"],
    execArgv: ["--expose-gc"],
  });
  child.on("exit", () => process.exit(1));
  const reply = async () => (await once(child, "message"))[0];
  return { address: await reply(), measure: (request = {}) => child.send(request) && reply() };
}

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1];

/** The two paths take turns, so that both meet the same load. */
async function medianRoundTrips(clients): Promise<number[]> {
  const times = clients.map(() => []);
  for (let trip = 0; trip < ROUND_TRIPS; trip++) {
    for (const [index, client] of clients.entries()) {
      const started = performance.now();
      await ping(client);
      times[index].push(performance.now() - started);
    }
  }
  return times.map(median);
}

const perSession = (before, after, sessions: number) => ({
  sessions,
  "KB each": Math.round((after.bytes - before.bytes) / sessions / 1000),
  "CPU ms to open": +((after.cpuMs - before.cpuMs) / sessions).toFixed(2),
});

const router = await start("router");
const gateway = await start("gateway", router.address);
const direct = await start("direct", router.address);
const throughGateway = (count: number) => openSessions(router.address, webSocket(gateway.address), count);

const costs = {};
costs["direct TLS client"] = perSession(
  await direct.measure({ open: WARM_UP }),
  await direct.measure({ open: FEW }),
  FEW,
);

const [directClient] = await openSessions(router.address, tlsSocket(parseServerUri(router.address)), 1);
const [gatewayClient] = await throughGateway(WARM_UP);
const before = await gateway.measure();
await throughGateway(FEW);
costs["gateway, few"] = perSession(before, await gateway.measure(), FEW);
await throughGateway(MANY - FEW);
costs["gateway, many"] = perSession(before, await gateway.measure(), MANY);
console.log(
  "Resident memory and CPU per session (target: at most 150 KB, and about the same with few and many)",
);
console.table(costs);

const [directMs, gatewayMs] = await medianRoundTrips([directClient, gatewayClient]);
console.log(`Median of ${ROUND_TRIPS} PINGs with all sessions open (target: under 1 ms added)`);
console.table({
  "direct TLS": { ms: +directMs.toFixed(3) },
  gateway: { ms: +gatewayMs.toFixed(3) },
  added: { ms: +(gatewayMs - directMs).toFixed(3) },
});
process.exit(0);

import { createHash } from "node:crypto";
import { onTestFinished } from "vitest";
import { fileRelay } from "../../src/server/fileRelay/fileRelay.js";
import { relayFileTransport } from "../../src/server/fileRelay/relayTransport.js";
import { startFileRouter } from "../../src/server/fileRouter/fileRouter.js";
import { startGatewayWith } from "../../src/server/gateway/gateway.js";
import { seededRandom } from "../support/seededEnv.js";

/** Files never touch the home router, so a gateway's may be one that does not exist. */
const NO_ROUTER = `smp://${"A".repeat(43)}=@127.0.0.1:1`;

export const randomFile = (size: number, name = "file.bin") => ({
  name,
  data: new Blob([seededRandom(`${name} ${size}`)(size)]),
});

/** Compares megabytes quickly, and prints a difference briefly. */
export async function fingerprint(content: Blob | Uint8Array): Promise<string> {
  const bytes = content instanceof Blob ? new Uint8Array(await content.arrayBuffer()) : content;
  return `${bytes.length} bytes, ${createHash("sha256").update(bytes).digest("hex")}`;
}

/** It ends with the test. */
export async function fileRouter(options = {}) {
  const router = await startFileRouter(options);
  onTestFinished(router.close);
  return router;
}

/** A gateway that relays to `routers`, and a transport through it. It ends with the test. */
export async function relayTo(routers: { address: string }[], limits = {}, options = {}) {
  const log: string[] = [];
  const relay = fileRelay({
    routers: routers.map(({ address }) => address),
    limits,
    log: (line) => log.push(line),
  });
  const gateway = await startGatewayWith(
    { router: NO_ROUTER, port: 0, metrics: { port: 0 }, ...options },
    { services: [relay] },
  );
  onTestFinished(gateway.close);
  const url = `ws://127.0.0.1:${gateway.port}/`;
  const metrics = async () => (await fetch(gateway.metricsUrl)).text();
  return { url, log, metrics, transport: relayFileTransport(url) };
}

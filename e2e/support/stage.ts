import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Database } from "../../src/agent/store/database.js";
import { type GatewayOptions, startGateway } from "../../src/server/gateway/gateway.js";
import { LevelStore } from "../../src/server/platform/levelStore.js";
import { startRouter } from "../../src/server/router/index.js";
import { listQueues } from "../../src/server/router/queueStore.js";
import { widgetDist } from "../../test/support/widgetScript.js";
import { startOwner } from "./owner.js";
import { htmlPage, scriptTag, startSite } from "./site.js";

export type Stage = Awaited<ReturnType<typeof startStage>>;

export interface StageOptions {
  readonly isolated?: boolean;
  /** The gateway allows the site, under the name 127.0.0.1, and no other. */
  readonly onlyOwnSite?: boolean;
  readonly gateway?: Partial<GatewayOptions>;
}

/** For `describe.each(MODES)("$script", (mode) => …)`. */
export const MODES = [
  { script: "widget.js", isolated: false },
  { script: "embed.js", isolated: true },
];

/**
 * All that a visitor needs, on loopback: a site, a gateway, a home router, and an owner on another router.
 * `isolated` makes `tag` and `page` use embed.js, with the gateway on another site than the page.
 */
export async function startStage({
  isolated = false,
  onlyOwnSite = false,
  gateway: gatewayOptions = {},
}: StageOptions = {}) {
  const dataDir = await mkdtemp(join(tmpdir(), "simplex-e2e-"));
  const startHome = (port?: number) => startRouter({ port, dataDir, allowPrivateDestinations: true });
  const [site, dist, ownerRouter] = await Promise.all([
    startSite(),
    widgetDist(),
    startRouter({ allowPrivateDestinations: true }),
  ]);
  let home = await startHome();
  const startOwnGateway = (port?: number) =>
    startGateway({
      router: home.address,
      dist,
      port,
      origins: onlyOwnSite ? [site.origin] : undefined,
      ...gatewayOptions,
    });
  let gateway = await startOwnGateway();
  const gatewayUrl = isolated ? gateway.url.replace("127.0.0.1", "localhost") : gateway.url;
  const script = isolated ? "embed.js" : "widget.js";
  const owner = await startOwner(ownerRouter.address);
  const config = { address: owner.address, router: home.address, gateway: gatewayUrl };
  // From the site, so that pages still load while the gateway is stopped.
  const src = site.serve(`/${script}`, await readFile(join(dist, script)));

  const tag = (attributes = {}) =>
    scriptTag({
      src,
      "data-address": config.address,
      "data-router": config.router,
      "data-gateway": config.gateway,
      ...attributes,
    });

  return {
    isolated,
    script,
    dist,
    site,
    owner,
    ownerRouter: ownerRouter.address,
    config,
    src,
    gatewayOrigin: new URL(gatewayUrl.replace("ws", "http")).origin,
    tag,
    /** The URL of a page with nothing but the tag. */
    page: (attributes = {}) => site.page(htmlPage({ body: tag(attributes) })),

    /** Needs the gateway's `metrics` option. */
    gatewayMetrics: async () => (await fetch(gateway.metricsUrl)).text(),

    async whileGatewayIsDown(action: () => Promise<unknown>) {
      await gateway.close();
      try {
        await action();
      } finally {
        gateway = await startOwnGateway(gateway.port);
      }
    },

    /** Only visitors have queues on the home router. It is restarted, because the count is read from its disk. */
    async countVisitorQueues(): Promise<number> {
      await home.close();
      const database = new Database(await LevelStore.open(join(dataDir, "store")));
      const queues = await database.transaction(listQueues);
      await database.close();
      home = await startHome(home.port);
      return queues.length;
    },

    async close() {
      await Promise.all([owner.close(), gateway.close(), site.close()]);
      await Promise.all([home.close(), ownerRouter.close()]);
      await rm(dataDir, { recursive: true });
    },
  };
}

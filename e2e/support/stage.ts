import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Database } from "../../src/agent/store/database.js";
import { startGateway } from "../../src/server/gateway/gateway.js";
import { LevelStore } from "../../src/server/platform/levelStore.js";
import { startRouter } from "../../src/server/router/index.js";
import { listQueues } from "../../src/server/router/queueStore.js";
import { widgetScript } from "../../test/support/widgetScript.js";
import { startOwner } from "./owner.js";
import { htmlPage, scriptTag, startSite } from "./site.js";

export type Stage = Awaited<ReturnType<typeof startStage>>;

/** All that a visitor needs, on loopback: a site, a gateway, a home router, and an owner on another router. */
export async function startStage() {
  const dataDir = await mkdtemp(join(tmpdir(), "simplex-e2e-"));
  const startHome = (port?: number) => startRouter({ port, dataDir, allowPrivateDestinations: true });
  const [site, widget, ownerRouter] = await Promise.all([
    startSite(),
    widgetScript(),
    startRouter({ allowPrivateDestinations: true }),
  ]);
  let home = await startHome();
  let gateway = await startGateway({ router: home.address, widget });
  const owner = await startOwner(ownerRouter.address);
  const config = { address: owner.address, router: home.address, gateway: gateway.url };
  // From the site, so that pages still load while the gateway is stopped.
  const src = site.serve("/widget.js", widget);

  const tag = (attributes = {}) =>
    scriptTag({
      src,
      "data-address": config.address,
      "data-router": config.router,
      "data-gateway": config.gateway,
      ...attributes,
    });

  return {
    site,
    owner,
    ownerRouter: ownerRouter.address,
    config,
    src,
    gatewayOrigin: new URL(gateway.httpUrl).origin,
    tag,
    /** The URL of a page with nothing but the tag. */
    page: (attributes = {}) => site.page(htmlPage({ body: tag(attributes) })),

    async whileGatewayIsDown(action: () => Promise<unknown>) {
      await gateway.close();
      try {
        await action();
      } finally {
        gateway = await startGateway({ router: home.address, widget, port: gateway.port });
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

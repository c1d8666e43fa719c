// The gateway lets a browser reach one SMP router. It holds no key that can read a chat.

import type { IncomingMessage } from "node:http";
import { Server as SecureServer } from "node:https";
import type { Socket } from "node:net";
import { parseAddress } from "../../chat/addresses.js";
import { parseServerUri, type SMPServerWithAuth } from "../../smp/server.js";
import { ConfigError } from "../text/configFile.js";
import { printable } from "../text/terminal.js";
import { Admission, SPARE_SOCKETS } from "./admission.js";
import type { Asset } from "./assets.js";
import { Builds } from "./builds.js";
import { TrustedProxies } from "./clientAddress.js";
import type { Gateway, GatewayOptions, GatewaySettings } from "./gatewayTypes.js";
import { defaultLimits } from "./limits.js";
import { createListener, listen, readCredentials } from "./listener.js";
import { Metrics } from "./metrics.js";
import { loadPolicy } from "./origins.js";
import { ownPages, servesChat, startServices } from "./parts.js";
import { readRelease } from "./release.js";
import { type Reloader, reloadOnChange } from "./reloading.js";
import { serveMetrics, serveSite } from "./routes.js";
import type { GatewayService } from "./service.js";
import { ServiceSockets } from "./serviceSockets.js";
import { Sessions } from "./sessions.js";
import { Upstream } from "./upstream.js";

export type { Gateway, GatewayOptions };

const LOOPBACK = "127.0.0.1";

export interface Extras {
  /** Pages to serve in place of the gateway's own. */
  readonly pages?: (path: string, request: IncomingMessage) => Asset | undefined;
  /** The gateway closes these with itself. */
  readonly services?: readonly GatewayService[];
}

export const startGateway = (options: GatewaySettings): Promise<Gateway> => startGatewayWith(options, {});

function homeRouterOf({ router, address }: GatewaySettings): SMPServerWithAuth {
  const ofAddress = address === undefined ? undefined : parseAddress(address).server;
  const home = router === undefined ? ofAddress : parseServerUri(router);
  if (!home) throw new ConfigError("the gateway needs a router or an address");
  return home;
}

export async function startGatewayWith(options: GatewaySettings, extras: Extras): Promise<Gateway> {
  const cleanUps: (() => Promise<void> | void)[] = [];
  async function close(): Promise<void> {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  }
  try {
    return await start(options, extras, (cleanUp) => cleanUps.push(cleanUp), close);
  } catch (error) {
    await close();
    throw error;
  }
}

async function start(
  options: GatewaySettings,
  extras: Extras,
  onClose: (cleanUp: () => Promise<void> | void) => void,
  close: () => Promise<void>,
): Promise<Gateway> {
  const { tls, originsFile } = options;
  const log = (line: string): void => options.log?.(printable(line));
  const services = [...(extras.services ?? [])];
  onClose(async () => {
    for (const service of services) await service.close();
  });
  const router = homeRouterOf(options);
  const limits = { ...defaultLimits, ...options.limits };
  const handshakeMs = limits.handshakeSeconds * 1000;
  const proxies = new TrustedProxies(options.trustedProxies ?? []);
  const metrics = new Metrics();
  const admission = new Admission(await loadPolicy(options.origins, originsFile), limits, proxies, metrics);
  const credentials = tls && (await readCredentials(tls));
  const release = await readRelease(options.dist, options.widget);
  for await (const service of startServices(options, router, log)) services.push(service);
  const pages = await ownPages(options, router, release, services);
  admission.servesChat = servesChat(options);
  const upstream = new Upstream(router, handshakeMs, log);

  const site = serveSite({
    page: (path, request) => extras.pages?.(path, request) ?? pages.get(path),
    posts: new Map(services.flatMap(({ posts = {} }) => Object.entries(posts))),
    release,
    builds: await Builds.open(release, options.buildsDir),
    admission,
    health: async () => (admission.draining ? "draining" : upstream.probe()),
  });
  const server = createListener(site, handshakeMs, credentials);
  server.maxConnections = limits.maxConnections + SPARE_SOCKETS;
  const main = await listen(server, options.host ?? LOOPBACK, options.port ?? 0);
  const sessions = new Sessions(admission, upstream, limits, metrics);
  const serviceSockets = new ServiceSockets(services, admission, metrics);
  server.on("connection", (socket: Socket) => admission.admitSocket(socket));
  server.on("upgrade", (request, socket, head) => {
    if (!serviceSockets.upgrade(request, socket, head)) sessions.upgrade(request, socket, head);
  });
  server.on("error", (error) => log(`Cannot accept a connection: ${error.message}`));

  const reloaders: Reloader[] = [];
  if (originsFile !== undefined) {
    const load = async (): Promise<void> => {
      admission.policy = await loadPolicy(options.origins, originsFile);
    };
    reloaders.push(reloadOnChange("origins", [originsFile], load, log));
  }
  if (tls && server instanceof SecureServer) {
    const load = async (): Promise<void> => server.setSecureContext(await readCredentials(tls));
    reloaders.push(reloadOnChange("certificate", [tls.certFile, tls.keyFile], load, log));
  }
  onClose(() => {
    for (const part of [sessions, serviceSockets, ...reloaders]) part.stop();
    upstream.close();
    return main.close();
  });

  let metricsUrl: string | undefined;
  if (options.metrics) {
    const { host = LOOPBACK, port } = options.metrics;
    const render = (): string =>
      [metrics.render(), ...services.flatMap((service) => service.metrics?.() ?? [])].join("\n");
    const listener = await listen(createListener(serveMetrics(render), handshakeMs), host, port);
    onClose(() => listener.close());
    metricsUrl = `http://${listener.authority}/metrics`;
  }

  return {
    url: `${tls ? "wss" : "ws"}://${main.authority}/`,
    httpUrl: `${tls ? "https" : "http"}://${main.authority}/`,
    port: main.port,
    metricsUrl,
    healthy: async () => (await upstream.probe()) === undefined,
    async reload() {
      for (const reloader of reloaders) await reloader.reload();
    },
    drain: () => sessions.drain().then(close),
    close,
  };
}

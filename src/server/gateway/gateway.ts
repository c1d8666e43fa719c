// The gateway lets a browser reach one SMP router. It holds no SMP keys and keeps nothing about visitors.

import type { IncomingMessage } from "node:http";
import { Server as SecureServer } from "node:https";
import type { Socket } from "node:net";
import { parseServerUri } from "../../smp/server.js";
import { printable } from "../text/terminal.js";
import { Admission, SPARE_SOCKETS } from "./admission.js";
import type { Asset } from "./assets.js";
import { Builds } from "./builds.js";
import { TrustedProxies } from "./clientAddress.js";
import { infoPage } from "./infoPage.js";
import { defaultLimits, type GatewayLimits } from "./limits.js";
import { createListener, listen, readCredentials, type TlsFiles } from "./listener.js";
import { Metrics } from "./metrics.js";
import { loadPolicy, type OriginRule } from "./origins.js";
import { type Reloader, reloadOnChange } from "./reloading.js";
import { serveMetrics, serveSite } from "./routes.js";
import { Sessions } from "./sessions.js";
import { Upstream } from "./upstream.js";

const LOOPBACK = "127.0.0.1";

export interface GatewayOptions {
  /** `smp://keyhash@host[:port]`. A password in it is neither used nor shown. */
  readonly router: string;
  /** Default: 127.0.0.1. */
  readonly host?: string;
  /** Default: any free port. */
  readonly port?: number;
  /** The sites that may connect. With neither this nor `originsFile`, all may. */
  readonly origins?: readonly (string | OriginRule)[];
  /** More of them, in a file that is read again when it changes. */
  readonly originsFile?: string;
  /** Read again when they change. */
  readonly tls?: TlsFiles;
  /** Addresses or ranges of the reverse proxies whose X-Forwarded-For is believed. */
  readonly trustedProxies?: readonly string[];
  readonly limits?: Partial<GatewayLimits>;
  /** The build of widget.js to serve. */
  readonly widget?: Uint8Array;
  /** Where that build is kept, and earlier ones are found. */
  readonly buildsDir?: string;
  /** Where Prometheus metrics are served. Default: nowhere. */
  readonly metrics?: { readonly host?: string; readonly port: number };
  /** Gets one line for each reload and for each change in the router's health. */
  readonly log?: (line: string) => void;
}

export interface Gateway {
  /** The WebSocket URL. */
  readonly url: string;
  readonly httpUrl: string;
  readonly port: number;
  readonly metricsUrl: string | undefined;
  /** Whether the router answers, as /healthz reports it. */
  healthy(): Promise<boolean>;
  /** Reads the origins file and the certificate again now. */
  reload(): Promise<void>;
  /** Refuses new sessions, lets the open ones finish what they have in flight, and closes. */
  drain(): Promise<void>;
  /** Drops every connection at once. */
  close(): Promise<void>;
}

/** Pages to serve in place of the gateway's own. */
export type ExtraPages = (path: string, request: IncomingMessage) => Asset | undefined;

export const startGateway = (options: GatewayOptions): Promise<Gateway> =>
  startGatewayWithPages(options, () => undefined);

export async function startGatewayWithPages(
  options: GatewayOptions,
  extraPages: ExtraPages,
): Promise<Gateway> {
  const { tls, originsFile } = options;
  const log = (line: string): void => options.log?.(printable(line));
  const router = parseServerUri(options.router);
  const limits = { ...defaultLimits, ...options.limits };
  const handshakeMs = limits.handshakeSeconds * 1000;
  const proxies = new TrustedProxies(options.trustedProxies ?? []);
  const metrics = new Metrics();
  const admission = new Admission(await loadPolicy(options.origins, originsFile), limits, proxies, metrics);
  const credentials = tls && (await readCredentials(tls));
  const builds = options.widget && (await Builds.open(options.widget, options.buildsDir));
  const pages = await infoPage(router, builds?.current);
  const upstream = new Upstream(router, handshakeMs, log);

  const site = serveSite({
    page: (path, request) => extraPages(path, request) ?? pages.get(path),
    builds,
    health: async () => (admission.draining ? "draining" : upstream.probe()),
  });
  const server = createListener(site, handshakeMs, credentials);
  server.maxConnections = limits.maxConnections + SPARE_SOCKETS;
  const main = await listen(server, options.host ?? LOOPBACK, options.port ?? 0);
  const sessions = new Sessions(admission, upstream, limits, metrics);
  server.on("connection", (socket: Socket) => admission.admitSocket(socket));
  server.on("upgrade", (request, socket, head) => sessions.upgrade(request, socket, head));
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

  const listeners = [main];
  async function close(): Promise<void> {
    sessions.stop();
    upstream.close();
    for (const reloader of reloaders) reloader.stop();
    await Promise.all(listeners.map((listener) => listener.close()));
  }

  if (options.metrics) {
    const { host = LOOPBACK, port } = options.metrics;
    try {
      listeners.push(await listen(createListener(serveMetrics(metrics), handshakeMs), host, port));
    } catch (error) {
      await close();
      throw error;
    }
  }

  return {
    url: `${tls ? "wss" : "ws"}://${main.authority}/`,
    httpUrl: `${tls ? "https" : "http"}://${main.authority}/`,
    port: main.port,
    metricsUrl: listeners[1] && `http://${listeners[1].authority}/metrics`,
    healthy: async () => (await upstream.probe()) === undefined,
    async reload() {
      for (const reloader of reloaders) await reloader.reload();
    },
    drain: () => sessions.drain().then(close),
    close,
  };
}

import { access, constants, mkdir } from "node:fs/promises";
import { identifyBuild } from "../gateway/builds.js";
import { startGateway } from "../gateway/gateway.js";
import { defaultLimits, type GatewayLimits } from "../gateway/limits.js";
import {
  defineCommand,
  type Option,
  optional,
  repeatable,
  required,
  UsageError,
  withDefault,
} from "./command.js";
import { print, runService, warn } from "./service.js";
import {
  count,
  DATA_ROOT,
  hostOption,
  port,
  readWidget,
  routerUri,
  seconds,
  text,
  widgetOption,
} from "./values.js";

const DEFAULT_BUILDS = `${DATA_ROOT}/builds`;

const limit = (name: keyof GatewayLimits, help: string): Option<number> =>
  withDefault("N", name.endsWith("Seconds") ? seconds : count, defaultLimits[name], help);

/** A folder that the operator named has to work. Without the default one the gateway still serves. */
async function defaultBuildsDir(): Promise<string | undefined> {
  try {
    await mkdir(DEFAULT_BUILDS, { recursive: true });
    await access(DEFAULT_BUILDS, constants.W_OK);
    return DEFAULT_BUILDS;
  } catch {
    warn(
      `Cannot write to ${DEFAULT_BUILDS}, so an upgrade will break pinned tags. Name a folder with --builds.`,
    );
    return undefined;
  }
}

export const gateway = defineCommand({
  summary: "Lets browsers reach one SMP router, and serves widget.js",
  options: {
    router: required("URI", routerUri, "The router, smp://keyhash@host[:port]"),
    host: hostOption,
    port: withDefault("N", port, 8080, "The port for pages and WebSockets"),
    allowOrigin: repeatable("ORIGIN", "A site that may connect, such as https://*.shop.example"),
    originsFile: optional(
      "FILE",
      text,
      "Such sites in a JSON file that reloads. With neither, all may connect",
    ),
    cert: optional("FILE", text, "A TLS certificate chain in PEM, which reloads"),
    key: optional("FILE", text, "Its private key"),
    trustProxy: repeatable("IP[/BITS]", "A reverse proxy whose X-Forwarded-For is believed"),
    builds: optional("DIR", text, `Where each build of widget.js is kept (default: ${DEFAULT_BUILDS})`),
    widget: widgetOption,
    metricsPort: optional("N", port, "Serve Prometheus metrics on this port"),
    metricsHost: { ...hostOption, help: "The address for the metrics (default: 127.0.0.1)" },
    maxConnections: limit("maxConnections", "Connections in all"),
    maxConnectionsPerIp: limit("maxConnectionsPerIp", "Connections from one address"),
    blocksPerSecond: limit("blocksPerSecond", "Blocks a second from one connection"),
    blockBurst: limit("blockBurst", "Blocks before that rate applies"),
    handshakeSeconds: limit("handshakeSeconds", "Time for each step of connecting"),
    idleSeconds: limit("idleSeconds", "Time that a visitor may stay silent"),
    drainSeconds: limit("drainSeconds", "Time that a shutdown waits for busy sessions"),
  },
  run: ({
    router,
    host,
    port,
    allowOrigin,
    originsFile,
    cert,
    key,
    trustProxy,
    builds,
    widget,
    metricsPort,
    metricsHost,
    ...limits
  }) =>
    runService(async (onStop) => {
      if (!cert !== !key) throw new UsageError("--cert and --key go together");
      const script = await readWidget(widget);
      const started = await startGateway({
        router,
        host,
        port,
        origins: allowOrigin.length > 0 ? allowOrigin : undefined,
        originsFile,
        tls: cert && key ? { certFile: cert, keyFile: key } : undefined,
        trustedProxies: trustProxy,
        limits,
        widget: script,
        buildsDir: builds ?? (await defaultBuildsDir()),
        metrics: metricsPort === undefined ? undefined : { host: metricsHost, port: metricsPort },
        log: warn,
      });
      onStop(() => started.drain());
      process.on("SIGHUP", () => void started.reload());

      print(`Gateway:   ${started.url}`);
      print(`Info page: ${started.httpUrl}`);
      print(`Widget:    ${started.httpUrl}${identifyBuild(script).name}`);
      if (started.metricsUrl) print(`Metrics:   ${started.metricsUrl}`);
      if (allowOrigin.length === 0 && !originsFile)
        print("Any site may connect. --allow-origin limits that.");
      // Logs the cause if the router cannot be used.
      await started.healthy();
    }),
});

import { access, constants, mkdir } from "node:fs/promises";
import { startGateway } from "../gateway/gateway.js";
import { defaultLimits, type GatewayLimits } from "../gateway/limits.js";
import { requireBuild } from "../gateway/release.js";
import { buildOptions, chooseBuild } from "./builds.js";
import {
  defineCommand,
  flag,
  type Option,
  optional,
  repeatable,
  UsageError,
  withDefault,
} from "./command.js";
import { print, runService, warn } from "./service.js";
import {
  fileLimits,
  fileRouterOption,
  pushLimits,
  pushServiceOption,
  serviceLimitOptions,
} from "./serviceOptions.js";
import { count, DATA_ROOT, hostOption, port, routerUri, seconds, text } from "./values.js";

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
  summary: "Lets browsers reach one SMP router, and serves the widget",
  options: {
    router: optional("URI", routerUri, "The router, smp://keyhash@host[:port] (default: that of --address)"),
    address: optional("ADDRESS", String, "Serve a chat with this SimpleX address at /chat"),
    anyAddress: flag("Also serve /chat# followed by any address"),
    files: flag("Relay files, through the preset file routers unless --file-router is given"),
    fileRouter: fileRouterOption,
    push: optional("DIR", text, "Notify visitors who have left, and keep their subscriptions here"),
    pushService: pushServiceOption,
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
    builds: optional("DIR", text, `Where each build is kept (default: ${DEFAULT_BUILDS})`),
    ...buildOptions,
    metricsPort: optional("N", port, "Serve Prometheus metrics on this port"),
    metricsHost: { ...hostOption, help: "The address for the metrics (default: 127.0.0.1)" },
    maxConnections: limit("maxConnections", "Connections in all"),
    maxConnectionsPerIp: limit("maxConnectionsPerIp", "Connections from one address"),
    blocksPerSecond: limit("blocksPerSecond", "Blocks a second from one connection"),
    blockBurst: limit("blockBurst", "Blocks before that rate applies"),
    handshakeSeconds: limit("handshakeSeconds", "Time for each step of connecting"),
    idleSeconds: limit("idleSeconds", "Time that a visitor may stay silent"),
    drainSeconds: limit("drainSeconds", "Time that a shutdown waits for busy sessions"),
    ...serviceLimitOptions,
  },
  run: (given) =>
    runService(async (onStop) => {
      const { router, address, anyAddress, host, port, allowOrigin, originsFile, cert, key } = given;
      const { files, fileRouter, push, pushService, metricsPort } = given;
      if (!cert !== !key) throw new UsageError("--cert and --key go together");
      if (!router && address === undefined) throw new UsageError("--router is required, or --address");
      if (pushService.length > 0 && !push) throw new UsageError("--push-service needs --push");
      const { release, ...build } = await chooseBuild(given);
      const limitNames = Object.keys(defaultLimits) as (keyof GatewayLimits)[];
      const started = await startGateway({
        router,
        address,
        anyAddress,
        host,
        port,
        origins: allowOrigin.length > 0 ? allowOrigin : undefined,
        originsFile,
        tls: cert && key ? { certFile: cert, keyFile: key } : undefined,
        trustedProxies: given.trustProxy,
        limits: Object.fromEntries(limitNames.map((name) => [name, given[name]])),
        ...build,
        buildsDir: given.builds ?? (await defaultBuildsDir()),
        files:
          files || fileRouter.length > 0 ? { routers: fileRouter, limits: fileLimits(given) } : undefined,
        push: push ? { dir: push, pushServices: pushService, limits: pushLimits(given) } : undefined,
        metrics: metricsPort === undefined ? undefined : { host: given.metricsHost, port: metricsPort },
        log: warn,
      });
      onStop(() => started.drain());
      process.on("SIGHUP", () => void started.reload());

      print(`Gateway:   ${started.url}`);
      print(`Info page: ${started.httpUrl}`);
      print(`Widget:    ${started.httpUrl}${requireBuild(release, "widget.js").name}`);
      if (address !== undefined) print(`Chat page: ${started.httpUrl}chat`);
      if (anyAddress) print(`Any chat:  ${started.httpUrl}chat#ADDRESS`);
      if (started.metricsUrl) print(`Metrics:   ${started.metricsUrl}`);
      if (allowOrigin.length === 0 && !originsFile)
        print("Any site may connect. --allow-origin limits that.");
      // Logs the cause if the router cannot be used.
      await started.healthy();
    }),
});

import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { cleanAddress, parseAddress } from "../../chat/addresses.js";
import { formatServerUri } from "../../smp/server.js";
import { startDemoBot } from "../bot/demoBot.js";
import { type RunningFileRouter, startFileRouter } from "../fileRouter/fileRouter.js";
import { startGatewayWith } from "../gateway/gateway.js";
import { requireBuild } from "../gateway/release.js";
import { startRouter } from "../router/index.js";
import { buildOptions, chooseBuild, isolatedOption, scriptName } from "./builds.js";
import { defineCommand, optional, UsageError, withDefault } from "./command.js";
import { shopPages, shopProfile } from "./demoShop.js";
import { logRouterError } from "./router.js";
import { type OnStop, print, runService, warn } from "./service.js";
import { fileRouterOption, pushServiceOption } from "./serviceOptions.js";
import { homeRouterOption, port, text } from "./values.js";

/** Whom the page talks to, and through which router. */
interface Owner {
  readonly address: string;
  readonly router: string;
}

async function temporaryFolder(onStop: OnStop): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), "simplex-widget-demo-"));
  onStop(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

/** A router's port is part of the bot's address, of every queue and of every file, so it is kept with them. */
async function onKeptPort<Started extends { readonly port: number; close(): Promise<void> }>(
  portFile: string,
  start: (port: number) => Promise<Started>,
  onStop: OnStop,
): Promise<Started> {
  const keptPort = Number(await readFile(portFile, "utf8").catch(() => 0));
  const started = await start(keptPort);
  onStop(() => started.close());
  if (started.port !== keptPort) await writeFile(portFile, `${started.port}\n`);
  return started;
}

async function ownFileRouter(dataDir: string, onStop: OnStop): Promise<string> {
  const start = (port: number): Promise<RunningFileRouter> =>
    startFileRouter({ port, data: join(dataDir, "files") });
  return (await onKeptPort(join(dataDir, "file-router-port"), start, onStop)).address;
}

async function startOwner(dataDir: string, fileRouters: readonly string[], onStop: OnStop): Promise<Owner> {
  const router = await onKeptPort(
    join(dataDir, "router-port"),
    (port) => startRouter({ port, dataDir: join(dataDir, "router"), onError: logRouterError }),
    onStop,
  );
  const bot = await startDemoBot({
    router: router.address,
    dataDir,
    fileRouters,
    profile: await shopProfile(),
    input: process.stdin,
    print,
  });
  onStop(() => bot.close());
  return { address: bot.address, router: router.address };
}

function existingOwner(address: string, router: string | undefined): Owner {
  const { server } = parseAddress(address);
  return { address: cleanAddress(address), router: router ?? formatServerUri(server) };
}

export const demo = defineCommand({
  summary: "Serves a sample shop with the widget, which talks to a bot or to your own SimpleX app",
  options: {
    port: withDefault("N", port, 8080, "The port for the page and the gateway, on 127.0.0.1"),
    data: optional(
      "DIR",
      text,
      "Keep the router, the bot and their chats here (default: until the demo ends)",
    ),
    address: optional(
      "ADDRESS",
      String,
      "Chat to this SimpleX address, with no router or bot of the demo's own",
    ),
    router: homeRouterOption,
    isolated: isolatedOption,
    fileRouter: fileRouterOption,
    pushService: pushServiceOption,
    ...buildOptions,
  },
  run: ({ port, data, address, router, isolated, fileRouter, pushService, ...chosen }) =>
    runService(async (onStop) => {
      if (router && address === undefined) throw new UsageError("--router needs --address");
      const { release, ...build } = await chooseBuild(chosen);
      const script = requireBuild(release, scriptName(isolated));
      const hasChatPage = release.has("chat.js");
      const dataDir = data ?? (await temporaryFolder(onStop));
      await mkdir(dataDir, { recursive: true });
      // A phone could not reach a file router on loopback, so with an address the preset ones are used.
      const embedsFiles = fileRouter.length === 0 && address === undefined;
      const fileRouters = embedsFiles ? [await ownFileRouter(dataDir, onStop)] : fileRouter;
      const owner =
        address === undefined
          ? await startOwner(dataDir, fileRouters, onStop)
          : existingOwner(address, router);
      const gateway = await startGatewayWith(
        {
          router: owner.router,
          address: hasChatPage ? owner.address : undefined,
          port,
          ...build,
          files: { routers: fileRouters },
          push: { dir: join(dataDir, "push"), pushServices: pushService },
          log: warn,
        },
        { pages: await shopPages(owner, script, isolated) },
      );
      onStop(() => gateway.close());

      print();
      print(`  The demo is ready: ${gateway.httpUrl}`);
      if (hasChatPage) print(`  The chat as a page of its own: ${gateway.httpUrl}chat`);
      print();
      if (address === undefined) {
        print(`  Address: ${owner.address}`);
        print(`  Router:  ${owner.router}`);
        print(`  Gateway: ${gateway.url}`);
        print();
        print('  Write "human" in the chat, and answer here as the shop. Ctrl+C stops the demo.');
      } else {
        print("  What you write there goes to your SimpleX app. Ctrl+C stops the demo.");
        if (!(await gateway.healthy())) warn("Check the network, or name another home router with --router.");
      }
    }),
});

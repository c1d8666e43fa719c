import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { cleanAddress, parseAddress } from "../../chat/addresses.js";
import { formatServerUri } from "../../smp/server.js";
import { startDemoBot } from "../bot/demoBot.js";
import { startGatewayWith } from "../gateway/gateway.js";
import { requireBuild } from "../gateway/release.js";
import { startRouter } from "../router/index.js";
import { buildOptions, chooseBuild, isolatedOption, scriptName } from "./builds.js";
import { defineCommand, optional, UsageError, withDefault } from "./command.js";
import { shopPages, shopProfile } from "./demoShop.js";
import { logRouterError } from "./router.js";
import { type OnStop, print, runService, warn } from "./service.js";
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

async function startOwner(dataDir: string, onStop: OnStop): Promise<Owner> {
  // The port is part of the bot's address and of every visitor's queue, so it is kept with them.
  const portFile = join(dataDir, "router-port");
  await mkdir(dataDir, { recursive: true });
  const keptPort = Number(await readFile(portFile, "utf8").catch(() => 0));
  const router = await startRouter({
    port: keptPort,
    dataDir: join(dataDir, "router"),
    onError: logRouterError,
  });
  onStop(() => router.close());
  if (router.port !== keptPort) await writeFile(portFile, `${router.port}\n`);
  const bot = await startDemoBot({
    router: router.address,
    dataDir,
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
    ...buildOptions,
  },
  run: ({ port, data, address, router, isolated, ...chosen }) =>
    runService(async (onStop) => {
      if (router && address === undefined) throw new UsageError("--router needs --address");
      const { release, ...build } = await chooseBuild(chosen);
      const script = requireBuild(release, scriptName(isolated));
      const hasChatPage = release.has("chat.js");
      const owner =
        address === undefined
          ? await startOwner(data ?? (await temporaryFolder(onStop)), onStop)
          : existingOwner(address, router);
      const gateway = await startGatewayWith(
        { router: owner.router, address: hasChatPage ? owner.address : undefined, port, ...build, log: warn },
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

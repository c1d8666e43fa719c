import { randomInt } from "node:crypto";
import { join, resolve } from "node:path";
import { PRESET_KEY_HASHES } from "../../agent/shortLink/presetRouters.js";
import { cleanAddress, parseAddress } from "../../chat/addresses.js";
import { formatServerUri } from "../../smp/server.js";
import { originPolicy } from "../gateway/origins.js";
import { requireBuild } from "../gateway/release.js";
import { type BotAddress, keptBotAddress, makeBotAddress } from "../setup/botAddress.js";
import { shellWord } from "../setup/installScript.js";
import { FILES } from "../setup/plan.js";
import { prepareFolder, writeFolder } from "../setup/writeFolder.js";
import { printQrCode } from "../text/qrCode.js";
import { tagWithCsp } from "../text/scriptTag.js";
import { buildOptions, chooseBuild, pageUrl, pinned } from "./builds.js";
import { defineCommand, flag, optional, repeatableOf, UsageError, withDefault } from "./command.js";
import { ask } from "./questions.js";
import { print } from "./service.js";
import { fileRouterOption } from "./serviceOptions.js";
import { gatewayUrl, routerUri, siteOrigin, text, wholeNumber } from "./values.js";

/** The presets on which the app itself makes new queues. */
const PUBLIC_ROUTERS = /^smp(8|9|1\d)\.simplex\.im$/;

function routerOrPublic(value: string): string {
  if (value.trim().toLowerCase() !== "public") return routerUri(value);
  const routers = Object.entries(PRESET_KEY_HASHES).filter(([host]) => PUBLIC_ROUTERS.test(host));
  const [host, keyHash] = routers[randomInt(routers.length)] as [string, string];
  return routerUri(`smp://${keyHash}@${host}`);
}

function domainName(value: string): string {
  const { host, hostname, pathname, search } = new URL(gatewayUrl(value));
  if (pathname + search !== "/" || !/^([a-z\d-]+\.)*[a-z][a-z\d-]*$/.test(hostname)) {
    throw new Error("expected a host name such as chat.shop.example");
  }
  return host;
}

function checkedAddress(value: string): string {
  parseAddress(value);
  return cleanAddress(value);
}

/** A pattern such as `https://*.shop.example`, or any page of the site. */
const site = (value: string): string =>
  value.includes("*.") ? [...originPolicy([value]).keys()].join() : siteOrigin(value);

/** Few owners know whether their site ends up with or without `www.`. */
function withWwwTwin(origin: string): string[] {
  const [, scheme, www, name] =
    /^(https:\/\/)(www\.)?([a-z\d-]+\.(?:[a-z]{2,3}\.)?[a-z]+)$/.exec(origin) ?? [];
  return scheme && name ? [origin, `${scheme}${www ? "" : "www."}${name}`] : [origin];
}

const askForOwner = (): Promise<string | undefined> =>
  ask(
    'Paste your SimpleX address (in the app: Settings, Your SimpleX address), or type "bot" to run the support bot.',
    (answer) => (/^"?bot"?$/i.test(answer) ? undefined : checkedAddress(answer)),
    "--address or --bot is required",
  );

async function botOwner(folder: string, given: string | undefined, name: string): Promise<BotAddress> {
  const kept = await keptBotAddress(folder);
  const chosen = given === undefined || given === "public" ? undefined : given;
  if (kept && chosen && chosen !== kept.router) {
    throw new UsageError(
      `the bot in ${folder} is on another router: leave --router out, or name a new --out`,
    );
  }
  if (kept) return kept;
  const router = await (given === undefined
    ? ask(
        "Which router should the bot use? Paste its smp:// address, or press Enter for a public one of SimpleX Chat's.",
        (answer) => routerOrPublic(answer || "public"),
        "--bot needs --router: an smp:// address, or the word public for one of SimpleX Chat's",
      )
    : routerOrPublic(given));
  await prepareFolder(folder);
  return { router, address: await makeBotAddress(folder, router, name) };
}

export const setup = defineCommand({
  summary: "Writes all that a Debian server needs into a folder, and prints the tag for your site",
  options: {
    domain: optional("NAME", domainName, "The DNS name of the server, such as chat.shop.example"),
    site: repeatableOf("ORIGIN", site, "The site that will show the chat, such as https://shop.example"),
    address: optional("ADDRESS", checkedAddress, "Your SimpleX address, in quotes"),
    bot: flag("Run the support bot, with an address of its own"),
    router: optional(
      "URI",
      (value) => (/^public$/i.test(value) ? "public" : routerUri(value)),
      "The home router, or \"public\" for one of SimpleX Chat's (default: the address's router)",
    ),
    name: optional("TEXT", text, "The bot's name (default: the site's host name)"),
    fileRouter: fileRouterOption,
    port: withDefault("N", wholeNumber(1024, 65_534), 8080, "The gateway's port on loopback"),
    out: withDefault("DIR", text, "simplex-widget-setup", "The folder to write"),
    ...buildOptions,
  },
  async run({ bot, port, out, fileRouter: fileRouters, dist, widget, ...given }) {
    if (bot && given.address) throw new UsageError("give --address or --bot, not both");
    const embed = requireBuild((await chooseBuild({ dist, widget })).release, "embed.js");
    const domain =
      given.domain ??
      (await ask(
        "Which DNS name leads to this server? For example chat.shop.example",
        domainName,
        "--domain is required",
      ));
    const [
      first = await ask(
        "Which site will show the chat? For example https://shop.example",
        site,
        "--site is required",
      ),
      ...more
    ] = given.site;
    const sites = [...new Set([first, ...more].flatMap(withWwwTwin))];
    if (sites.includes(`https://${domain}`)) {
      throw new UsageError(
        `the gateway needs a name of its own, such as chat.${domain.replace(/^www\./, "")}`,
      );
    }
    const address = bot ? undefined : (given.address ?? (await askForOwner()));
    const owner = address
      ? { address, router: routerOrPublic(given.router ?? formatServerUri(parseAddress(address).server)) }
      : await botOwner(out, given.router, given.name ?? first.replace(/^.*\/\/(www\.|\*\.)?/, ""));

    const gateway = `wss://${domain}/`;
    const tag = tagWithCsp(
      { ...pinned(gateway, embed), address: owner.address, router: owner.router, gateway },
      true,
    );
    await prepareFolder(out);
    await writeFolder(out, { ...owner, domain, sites, bot: !address, port, fileRouters }, tag);

    print(`Wrote ${resolve(out)}, for ${sites.join(", ")}.`);
    if (!address)
      print(`The bot's answers are in ${FILES.botConfig}, and its private keys in ${FILES.botData}.`);
    print();
    print(`1. On the server that ${domain} leads to, run:`);
    print();
    print(`sudo sh ${shellWord(join(resolve(out), FILES.install))}`);
    print();
    print(`2. Paste this into your site. It is also in ${FILES.tag}.`);
    console.log(`\n${tag}\n`);
    print(`3. For an email signature or a poster, the chat is also a page: ${pageUrl(gateway, "chat")}`);
    printQrCode(pageUrl(gateway, "chat"));
  },
});

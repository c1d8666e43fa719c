// A shop's servers, run by the command in one folder, so that another version can take over their data and ports.

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { htmlPage, startSite } from "../../e2e/support/site.js";
import { temporaryFolder } from "../support/temporary.js";
import type { Installation } from "./installation.js";

const TOPICS = ["apples", "beans", "cloves", "dates", "eggs"];

export const question = (topic: string) => `Do you have ${topic}?`;
export const answer = (topic: string) => `Yes, on shelf ${TOPICS.indexOf(topic) + 1}.`;

/** The bot's config is the example of `installation`, with an answer for each topic. */
export async function openShop(installation: Installation) {
  const folder = await temporaryFolder();
  const config = JSON.parse(await readFile(join(installation.folder, "examples/bot.json"), "utf8"));
  config.answers.push(...TOPICS.map((topic) => ({ keywords: [topic], reply: answer(topic) })));
  // Or what the bot says would depend on when the tests run.
  config.hours.open = { "mon-sun": "00:00-24:00" };
  await writeFile(join(folder, "bot.json"), JSON.stringify(config));
  const site = await startSite();
  onTestFinished(() => site.close());

  const ports = { router: "0", gateway: "0" };
  const addresses = { router: "", bot: "", gateway: "" };

  async function start(by: Installation, command: string, address: RegExp, ...args: string[]) {
    const server = by.start(folder, command, ...args);
    addresses[command] = await server.printed(address);
    if (command in ports) ports[command] = /\d+(?=\/?$)/.exec(addresses[command])[0];
    return server;
  }

  return {
    folder,
    site,
    addresses,
    welcome: config.welcome,
    router: (by: Installation) => start(by, "router", /(smp:\S+)\n/, "--port", ports.router),
    bot: (by: Installation) =>
      start(by, "bot", /Address: +(\S+)\n/, "--router", addresses.router, "--config", "bot.json"),
    gateway: (by: Installation, ...flags: string[]) =>
      start(
        by,
        "gateway",
        /Gateway: +(\S+)\n/,
        "--router",
        addresses.router,
        "--port",
        ports.gateway,
        ...flags,
      ),

    /** The URL of a page with the tag that `by` prints, which pins its own widget.js. */
    async page(by: Installation, ...flags: string[]) {
      const tag = await by.run("snippet", addresses.bot, "--gateway", addresses.gateway, ...flags);
      return site.page(htmlPage({ body: tag }));
    },
  };
}

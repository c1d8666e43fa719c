// The tag needs the bot's address, so `setup` runs the bot for as long as it takes to get one.

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { errorMessage } from "../../smp/errors.js";
import { readBotConfig } from "../bot/config.js";
import { starterConfig } from "../bot/starterConfig.js";
import { startSupportBot } from "../bot/supportBot.js";
import { FILES } from "./plan.js";

export interface BotAddress {
  readonly address: string;
  readonly router: string;
}

const addressFile = (folder: string): string => join(folder, FILES.botData, FILES.botAddress);

/** From an earlier run. That bot must not start again here: it would take requests from its installed copy. */
export async function keptBotAddress(folder: string): Promise<BotAddress | undefined> {
  const kept = await readFile(addressFile(folder), "utf8").catch(() => undefined);
  return kept === undefined ? undefined : (JSON.parse(kept) as BotAddress);
}

export async function makeBotAddress(folder: string, router: string, name: string): Promise<string> {
  const configFile = join(folder, FILES.botConfig);
  await writeFile(configFile, starterConfig(name), { flag: "wx" }).catch((error: unknown) => {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  });
  const config = await readBotConfig(configFile);
  const options = { router, dataDir: join(folder, FILES.botData), config, waitForRouter: false };
  const bot = await startSupportBot(options).catch((error: unknown) => {
    throw new Error(`cannot make the bot's address: ${errorMessage(error)}`);
  });
  await bot.close();
  await writeFile(addressFile(folder), `${JSON.stringify({ version: 1, address: bot.address, router })}\n`);
  return bot.address;
}

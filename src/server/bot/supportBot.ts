import { nodeEnv } from "../platform/nodePrimitives.js";
import { LevelStore } from "../platform/levelStore.js";
import { startBot } from "./bot.js";
import type { Bot } from "./botTypes.js";
import type { BotConfig } from "./config.js";
import { supportLogic } from "./supportLogic.js";

export interface SupportBotOptions {
  readonly router: string;
  readonly dataDir: string;
  readonly config: BotConfig;
  readonly log?: (line: string) => void;
}

/** The bot behind `simplex-widget bot`. */
export async function startSupportBot({ router, dataDir, config, log }: SupportBotOptions): Promise<Bot> {
  const commands = [...config.answers, config.human].flatMap(({ command, label }) =>
    command ? [{ keyword: command, label: label ?? command }] : [],
  );
  return startBot({
    router,
    store: await LevelStore.open(dataDir),
    profile: { ...config, commands },
    onMessage: supportLogic(config, nodeEnv),
    limits: config.limits,
    log,
  });
}

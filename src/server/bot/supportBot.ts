// The bot behind `simplex-widget bot`.

import type { Store } from "../../agent/store/store.js";
import { LevelStore } from "../platform/levelStore.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { type StartHooks, startBotWith } from "./bot.js";
import type { BotOptions, BotSettings, RunningBot } from "./botTypes.js";
import { isOpen } from "./config/hours.js";
import { type BotConfig, botProfile } from "./config/settings.js";
import { supportLogic } from "./supportLogic.js";

export interface SupportBotOptions
  extends
    Omit<BotOptions, keyof BotSettings | "store" | "onMessage" | "isOpen">,
    Pick<StartHooks, "checkPublished"> {
  /** The folder with its data, or that data opened. */
  readonly dataDir: string | Store;
  readonly config: BotConfig;
  /** Runs before the bot's own logic, for each message. */
  readonly onMessage?: BotOptions["onMessage"];
  /** Gets the bot before anything is waited for. */
  readonly onCreated?: (bot: SupportBot) => void;
}

export interface SupportBot extends RunningBot {
  configure(config: BotConfig): void;
}

const settingsOf = (config: BotConfig): BotSettings => ({
  profile: botProfile(config),
  limits: config.limits,
  remindMinutes: config.human.remindMinutes,
});

/** It outlasts a refusal of its address, since nobody may be there to start it again. */
export async function startSupportBot(options: SupportBotOptions): Promise<SupportBot> {
  const { dataDir, env = nodeEnv, onCreated, checkPublished } = options;
  let { config } = options;
  const configurable = (bot: RunningBot): SupportBot =>
    Object.assign(bot, {
      configure(next: BotConfig) {
        bot.update(settingsOf(next));
        config = next;
      },
    });
  const botOptions: BotOptions = {
    ...options,
    ...settingsOf(config),
    store: typeof dataDir === "string" ? await LevelStore.open(dataDir) : dataDir,
    onMessage: async (chat, message) => {
      await options.onMessage?.(chat, message);
      supportLogic(config, env)(chat, message);
    },
    isOpen: () => !config.hours || isOpen(config.hours, env.clock.now()),
  };
  const hooks = { refusalMs: Infinity, checkPublished };
  return configurable(
    await startBotWith(botOptions, { ...hooks, onCreated: (bot) => onCreated?.(configurable(bot)) }),
  );
}

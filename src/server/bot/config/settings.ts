// The support bot's settings, and their defaults. docs/bot-config.md lists them.

import { type BotLimits, type BotProfile, defaultBotLimits, DEFAULT_REMIND_MINUTES } from "../botTypes.js";
import type { Hours } from "./hours.js";

/** What makes the bot react: `/command`, or a keyword anywhere in a message. */
export interface Trigger {
  readonly command?: string;
  /** The command's text in the menu. */
  readonly label?: string;
  readonly keywords: readonly string[];
}

export interface Answer extends Trigger {
  readonly reply: string;
}

/** How a visitor gets to a person. */
export interface Human extends Answer {
  readonly when: "asked" | "always";
  /** Recognises the usual English ways of asking. Keywords of the owner's own take its place. */
  readonly phrases: boolean;
  readonly unavailable: string;
  /** The team is told of a message that got no answer after this long. Unset, it is not told. */
  readonly tellMinutes?: number;
  readonly remindMinutes: number;
  /** The question to answer before a person is called. `{sum}` becomes an addition. */
  readonly challenge?: string;
  readonly wrong: string;
  readonly pause: string;
}

export interface BotConfig extends Omit<BotProfile, "commands"> {
  /** The file that `image` was made from. */
  readonly logo?: string;
  readonly answers: readonly Answer[];
  readonly fallback: string;
  readonly human: Human;
  readonly hours?: Hours & { readonly reply: string };
  readonly limits: BotLimits;
}

export const defaultFallback = ({ command = "", tellMinutes }: Human): string =>
  tellMinutes === undefined
    ? `I have no answer to that. Send /${command} to talk to a person.`
    : `I have no answer to that. Send /${command} to talk to a person now, or leave it with me and I will pass it on.`;

const human: Human = {
  when: "asked",
  command: "human",
  label: "Talk to a person",
  keywords: [],
  phrases: true,
  reply: "I have called a colleague, who will join this chat.",
  unavailable: "Nobody is available at the moment. The first colleague who is will get your message.",
  tellMinutes: 2,
  remindMinutes: DEFAULT_REMIND_MINUTES,
  wrong: "That is not the right answer.",
  pause: "Please wait a minute, then ask again.",
};

export const defaultBotConfig: BotConfig = {
  name: "Support",
  welcome: "Hello! How can we help?",
  answers: [],
  fallback: defaultFallback(human),
  human,
  limits: defaultBotLimits,
};

export const botProfile = ({ name, description, image, welcome, answers, human }: BotConfig): BotProfile => ({
  name,
  description,
  image,
  welcome,
  commands: [...answers, human].flatMap(({ command, label }) =>
    command ? [{ keyword: command, label: label ?? command }] : [],
  ),
});

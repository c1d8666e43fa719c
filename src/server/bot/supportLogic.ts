// What the support bot says, as a handler on the bot's public API.

import type { Env } from "../../smp/env.js";
import type { BotChat, BotMessage } from "./botTypes.js";
import type { BotConfig, Trigger } from "./config.js";
import { isOpen } from "./hours.js";

/** With 81 sums to choose from, more tries would let a guess through. */
const CHALLENGE_TRIES = 3;

/** Scripts that put no space between words. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;

/** The text as lower-case words, each between spaces. */
const words = (text: string): string =>
  ` ${text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, " ")
    .trim()} `;

const commandIn = (text: string): string | undefined =>
  /^\/([\p{L}\p{N}_]+)(\s|$)/u.exec(text.trim().normalize())?.[1]?.toLowerCase();

/** A command wins over keywords, and of several keywords the first in the list wins. */
function findTrigger<T extends Trigger>(triggers: readonly T[], text: string): T | undefined {
  const [command, written] = [commandIn(text), words(text)];
  const mentioned = (keyword: string): boolean => {
    const wanted = words(keyword);
    if (!wanted.trim()) return text.includes(keyword);
    return written.includes(UNSPACED.test(keyword) ? wanted.trim() : wanted);
  };
  return (
    triggers.find((trigger) => command !== undefined && trigger.command === command) ??
    triggers.find(({ keywords }) => keywords.some(mentioned))
  );
}

/** The first number in the text, in Western, Arabic or Persian digits. */
const numberIn = (text: string): number | undefined => {
  const western = text.normalize("NFKC").replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16));
  const digits = /\d+/.exec(western)?.[0];
  return digits === undefined ? undefined : Number(digits);
};

export function supportLogic(
  { answers, fallback, human, hours }: BotConfig,
  { clock, random }: Pick<Env, "clock" | "random">,
): (chat: BotChat, message: BotMessage) => void {
  const closedReply = (): string | undefined =>
    hours && !isOpen(hours, clock.now()) ? hours.reply : undefined;

  function challenge(chat: BotChat, question: string): void {
    const [tens = 0, units = 0] = random(2).map((byte) => (byte % 9) + 1);
    chat.notes.sum = tens * 10 + units;
    chat.reply(question.replaceAll("{sum}", `${tens * 10} + ${units}`));
  }

  function callHuman(chat: BotChat): void {
    const { notes } = chat;
    if (!human.challenge || notes.passed) {
      notes.called = chat.addAgent();
      chat.reply(notes.called ? (closedReply() ?? human.reply) : human.unavailable);
    } else if (Number(notes.failures ?? 0) < CHALLENGE_TRIES) challenge(chat, human.challenge);
    else chat.reply(human.unavailable);
  }

  function checkSum(chat: BotChat, answer: number): void {
    const { notes } = chat;
    notes.passed = answer === notes.sum;
    if (!notes.passed) notes.failures = Number(notes.failures ?? 0) + 1;
    notes.sum = undefined;
    callHuman(chat);
  }

  function answerVisitor(chat: BotChat, text: string): void {
    const { notes } = chat;
    const trigger = findTrigger([human, ...answers], text);
    const closed = notes.greeted ? undefined : closedReply();
    notes.greeted = true;
    if (trigger && trigger !== human) chat.reply(trigger.reply);
    if (trigger === human || (human.when === "always" && !notes.called)) callHuman(chat);
    else if (closed) chat.reply(closed);
    // Once a human is called, the visitor is writing to them.
    else if (!trigger && !notes.called) chat.reply(fallback);
  }

  return (chat, { from, text }) => {
    const [command, number] = [commandIn(text), numberIn(text)];
    if (from === "agent") {
      if (command === "close") chat.close();
    } else if (chat.agents.length > 0) {
      // With an agent in the chat, the bot speaks only when it is given a command.
      const answer = answers.find((candidate) => command !== undefined && candidate.command === command);
      if (answer) chat.reply(answer.reply);
    } else if (chat.notes.sum !== undefined && number !== undefined) checkSum(chat, number);
    else answerVisitor(chat, text);
  };
}

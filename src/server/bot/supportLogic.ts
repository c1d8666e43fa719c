// What the support bot says, as a handler on the bot's public API.

import type { Env } from "../../smp/env.js";
import type { BotChat, BotMessage } from "./botTypes.js";
import { challenge, judge } from "./challenge.js";
import { isOpen } from "./config/hours.js";
import type { Answer, BotConfig } from "./config/settings.js";
import { asksForPerson, commandIn, hasContactDetails, mentions, saysThanks, saysYes } from "./phrases.js";

const ONLY_THE_BOT = "Only the bot reads this. To answer the visitor, write in the chat itself.";

export function supportLogic(
  { answers, fallback, human, hours }: BotConfig,
  env: Pick<Env, "clock" | "random">,
): (chat: BotChat, message: BotMessage) => void {
  const closedReply = (): string | undefined =>
    hours && !isOpen(hours, env.clock.now()) ? hours.reply : undefined;

  const commanded = (text: string): Answer | undefined =>
    [human, ...answers].find(({ command }) => command !== undefined && command === commandIn(text));

  /** A command wins over keywords, and of several keywords the first in the list wins. */
  const findTrigger = (text: string): Answer | undefined =>
    commanded(text) ??
    (human.phrases && asksForPerson(text) ? human : [human, ...answers].find((one) => mentions(text, one)));

  function callHuman(chat: BotChat, wrong = false): void {
    if (human.challenge && !chat.notes.passed && !chat.waiting)
      challenge(chat, { ...human, challenge: human.challenge }, env, wrong);
    else chat.reply(chat.addAgent() ? (closedReply() ?? human.reply) : human.unavailable);
  }

  /** An answer takes back the call for an earlier question, but no canned reply deals with a file or a phone number. */
  function passOnUnlessAnswered(chat: BotChat, message: BotMessage, trigger?: Answer): void {
    const { notes } = chat;
    if (human.tellMinutes === undefined || chat.waiting) return;
    if (message.file || hasContactDetails(message.text)) notes.needsPerson = true;
    if (!trigger || notes.needsPerson) chat.addAgentAfter(human.tellMinutes);
    else if (trigger !== human) chat.addAgentAfter(undefined);
  }

  function answerVisitor(chat: BotChat, message: BotMessage, trigger?: Answer): void {
    const { notes } = chat;
    const closed = notes.greeted ? undefined : closedReply();
    notes.greeted = true;
    passOnUnlessAnswered(chat, message, trigger);
    if (trigger && trigger !== human) chat.reply(trigger.reply);
    if (trigger === human || (human.when === "always" && !chat.waiting)) callHuman(chat);
    else if (closed) chat.reply(closed);
    // Once the team is called, the visitor is writing to them.
    else if (!trigger && !chat.waiting) {
      notes.offered = true;
      chat.reply(fallback);
    }
  }

  return (chat, message) => {
    const { notes } = chat;
    const { from, text } = message;
    if (from === "agent") {
      notes.needsPerson = notes.sum = undefined;
      if (commandIn(text) === "close") chat.close();
      else if (message.private) chat.reply(ONLY_THE_BOT);
    } else if (chat.agents.length > 0) {
      // With an agent in the chat, the bot speaks only when it is given a command.
      const answer = commanded(text);
      if (answer && answer !== human) chat.reply(answer.reply);
    } else {
      const trigger = notes.offered && saysYes(text) ? human : findTrigger(text);
      notes.offered = undefined;
      // Thanks need neither an answer nor a person.
      if (!trigger && !message.file && notes.greeted && saysThanks(text)) return;
      const verdict = typeof notes.sum === "number" ? judge(text, notes.sum) : undefined;
      if (verdict === "right") [notes.passed, notes.sum] = [true, undefined];
      if (verdict === "right" || (verdict && !trigger)) callHuman(chat, verdict === "wrong");
      else answerVisitor(chat, message, trigger);
    }
  };
}

// A small addition that a visitor answers before the team is called. Its state is in the chat's notes.

import type { Env } from "../../smp/env.js";
import type { BotChat } from "./botTypes.js";
import type { Human } from "./config/settings.js";
import { MINUTE } from "./context.js";
import { westernDigits } from "./phrases.js";

/** With 81 sums to choose from, guessing then takes about half an hour. */
const TRIES = 3;
const PAUSE_MS = MINUTE;

/** A longer message is about something else, unless the right number is its only one. */
const MAX_ANSWER_WORDS = 4;

const UNITS =
  "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split(
    " ",
  );
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ");
const SPELLED = new RegExp(
  `\\b(?:(${TENS.join("|")})(?:[ -]?(${UNITS.join("|")}))?|(${UNITS.join("|")}))\\b`,
  "g",
);

const inDigits = (text: string): string =>
  westernDigits(text)
    .toLowerCase()
    .replace(SPELLED, (_, tens?: string, units?: string, alone?: string) =>
      String((tens ? 20 + 10 * TENS.indexOf(tens) : 0) + UNITS.indexOf(units ?? alone ?? "") + 1),
    );

/** Undefined if the text is no attempt at an answer. People often repeat the question: "30 + 6 = 36". */
export function judge(text: string, sum: number): "right" | "wrong" | undefined {
  const written = inDigits(text);
  const numbers = (written.match(/\d+/g) ?? []).map(Number);
  const terms = [sum - (sum % 10), sum % 10];
  const offered = numbers.filter((number) => !terms.includes(number));
  if (offered.length > 0 && offered.every((number) => number === sum)) return "right";
  const brief = (written.match(/\p{L}+/gu) ?? []).length <= MAX_ANSWER_WORDS;
  return numbers.length > 0 && brief && numbers.every((number) => number < 1000) ? "wrong" : undefined;
}

/** Asks a new sum, or after too many wrong answers for patience. `wrong` says that one has just been given. */
export function challenge(
  chat: BotChat,
  human: Human & { readonly challenge: string },
  { clock, random }: Pick<Env, "clock" | "random">,
  wrong: boolean,
): void {
  const { notes } = chat;
  const failures = Number(notes.failures ?? 0) + Number(wrong);
  if (wrong && failures % TRIES === 0) notes.pausedUntil = clock.now() + PAUSE_MS;
  notes.failures = failures;
  notes.sum = undefined;
  let next = human.pause;
  if (clock.now() >= Number(notes.pausedUntil ?? 0)) {
    const [tens = 0, units = 0] = random(2).map((byte) => (byte % 9) + 1);
    notes.sum = tens * 10 + units;
    next = human.challenge.replaceAll("{sum}", `${tens * 10} + ${units}`);
  }
  if (wrong) chat.reply(human.wrong);
  chat.reply(next);
}

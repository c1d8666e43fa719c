// What the support bot recognises in a message.

import type { Trigger } from "./config/settings.js";

/** Scripts that put no space between words. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;

/** The text as lower-case words, each between spaces. */
const words = (text: string): string =>
  ` ${text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, " ")
    .trim()} `;

export const commandIn = (text: string): string | undefined =>
  /^\/([\p{L}\p{N}_]+)(\s|$)/u.exec(text.trim().normalize("NFKC"))?.[1]?.toLowerCase();

export function mentions(text: string, { keywords }: Trigger): boolean {
  const written = words(text);
  return keywords.some((keyword) => {
    const wanted = words(keyword);
    if (!wanted.trim()) return text.includes(keyword);
    return written.includes(UNSPACED.test(keyword) ? wanted.trim() : wanted);
  });
}

const ARTICLE = "(?:(?:a|an|the|some|your) )?";
const KIND = "(?:(?:real|live|actual|human|support|customer (?:service|support)) ){0,2}";
const PERSON = "(?:human(?: being)?|person|agent|operator|representative)";
const ANYONE = `(?:${PERSON}|someone|somebody|anyone|anybody|staff|people|manager|support)`;
const COURTESY = "(?:(?:hi|hello|hey|yes|ok|no|just|please|pls|now|help|thanks|thank you) ){0,4}";

/**
 * The word alone is no request: there are tents for one person, and cleaning agents. What these miss gets the
 * fallback, which offers a person.
 */
const REQUESTS = [
  `^ ${COURTESY}${ARTICLE}${KIND}${PERSON} (?:${PERSON} )*${COURTESY}$`,
  ` (?:talk|speak|chat|talking|speaking) (?:to|with) ${ARTICLE}${KIND}${ANYONE} `,
  ` (?:connect|transfer|put|pass) me (?:through |on )?(?:to|with) ${ARTICLE}${KIND}${ANYONE} `,
  ` (?:want|need|like|get|get me|give me|call|have) ${ARTICLE}${KIND}${PERSON} (?:$|please |now |here |to |who |not |about )`,
  ` (?:is there|are you|can|could) (?:a|an) ${KIND}${PERSON} (?:$|here |there |available |i can |help |call )`,
  ` (?:real|live|actual) ${PERSON} (?:$|please |here |there |available )`,
].map((pattern) => new RegExp(pattern));

/** Also "I need a human. My order is late": each clause is read by itself. */
export const asksForPerson = (text: string): boolean =>
  [text, ...text.split(/[.!?\n]/)]
    .map(words)
    .some((clause) => REQUESTS.some((request) => request.test(clause)));

export const saysYes = (text: string): boolean => /^ (yes|yeah|yep|sure)( please)? $/.test(words(text));

export const saysThanks = (text: string): boolean =>
  /^ ((ok|okay|great|perfect|thanks|thank you|thx|very much|a lot|cheers|bye|goodbye) ){1,4}$/.test(
    words(text),
  );

/** Arabic, Persian and full-width digits become Western ones. */
export const westernDigits = (text: string): string =>
  text.normalize("NFKC").replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16));

/** A phone number or an e-mail address: whoever leaves one expects a person to use it. */
export const hasContactDetails = (text: string): boolean =>
  /\d(?:[\s().\p{Pd}/]{0,3}\d){6}|\S@[^\s@.]{1,63}\.\p{L}/u.test(westernDigits(text));

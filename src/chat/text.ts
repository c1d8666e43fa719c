// Limits on what the visitor writes. They count bytes as they are sent: UTF-8 inside a JSON string.

import { utf8 } from "../smp/bytes.js";
import { ChatError } from "./chatTypes.js";

/** Fits, with a name or a quote, in the smallest envelope: a contact request with a post-quantum key. */
export const MAX_MESSAGE_BYTES = 10_000;

/** A longer text is refused. A shorter one is split into messages. */
export const MAX_TEXT_BYTES = 50_000;

/** The app's own limit, in characters. */
export const MAX_OWN_NAME_LENGTH = 50;

export const encodedLength = (text: string): number => utf8(JSON.stringify(text)).length - 2;

export function checkLength(text: string, limit: number): void {
  // The first test spares a huge paste from being encoded.
  if (text.length > limit || encodedLength(text) > limit) {
    throw new ChatError("messageTooLong", `expected up to ${limit} bytes`);
  }
}

/** The longest start of `text` that fits, in whole code points. */
export function truncate(text: string, limit: number): string {
  let end = 0;
  for (const character of text) {
    limit -= encodedLength(character);
    if (limit < 0) break;
    end += character.length;
  }
  return text.slice(0, end);
}

/** Paragraph, line, sentence, word. */
const BREAKS = ["\n\n", "\n", ". ", "。", " "];

/** Cuts at the best break in the second half of each part. The parts joined are the text again. */
export function splitText(text: string): string[] {
  checkLength(text, MAX_TEXT_BYTES);
  if (encodedLength(text) <= MAX_MESSAGE_BYTES) return [text];
  const head = truncate(text, MAX_MESSAGE_BYTES);
  const ends = BREAKS.map((mark) => head.lastIndexOf(mark) + mark.length);
  const end = ends.find((position) => position > head.length / 2) ?? head.length;
  return [text.slice(0, end), ...splitText(text.slice(end))];
}

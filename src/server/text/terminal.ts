/** Control characters, line separators, and the bidi controls that reorder a line. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu;

/** Makes untrusted text one inert line, so that it can neither drive a terminal nor forge a log entry. */
export const printable = (text: string): string => text.replace(UNPRINTABLE, " ");

// SimpleX's markdown, as spans of plain text.

export type Color = "red" | "green" | "blue" | "yellow" | "cyan" | "magenta";

export type Format =
  "bold" | "italic" | "strike" | "code" | "secret" | "small" | Color | "link" | "command" | "mention";

/** Formats do not nest. */
export interface Span {
  /** What to show, without the markup. */
  readonly text: string;
  readonly format?: Format;
  /** Of a `link`: an `https:`, `http:`, `simplex:`, `mailto:` or `tel:` URL. */
  readonly href?: string;
  /** The link was written `[text](href)`, so its text does not tell where it leads. */
  readonly labelled?: true;
  /** Of a `command`: what tapping it sends, with the slash and without quotes. */
  readonly command?: string;
}

/** A rule reads a fragment that starts at `pattern`'s first character. `span` may decline it. */
type Rule = readonly [pattern: RegExp, span: (match: RegExpExecArray) => Span | undefined];

const STYLES: Readonly<Record<string, Format>> = { "*": "bold", _: "italic", "~": "strike", "`": "code" };
const COLORS = ["red", "green", "blue", "yellow", "cyan", "magenta"] as const;

const styled = (format: Format | undefined, text = ""): Span | undefined =>
  format && text && text === text.trim() ? { text, format } : undefined;

/** The URL as a browser will read it, so that what is shown as the target is the target. */
function safeUrl(text: string): string | undefined {
  if (/^simplex:\/\w+\/?#[!-~]+$/.test(text)) return text;
  if (!/^https?:\/\/[^\s\p{C}]+$/u.test(text)) return undefined;
  try {
    const { href, hostname, username, password } = new URL(text);
    // A name before `@` would pose as the host.
    return hostname.includes(".") && !username && !password ? href : undefined;
  } catch {
    return undefined;
  }
}

const link = (text: string, href: string | undefined): Span | undefined =>
  href ? { text, format: "link", href } : undefined;

function hyperlink([, text = "", target = ""]: RegExpExecArray): Span | undefined {
  // A label with punctuation could pass for another address, so it has to be the address itself.
  const honest = !/[^\P{P}_-]/u.test(text) || target === text || target === `https://${text}`;
  const span = honest ? link(text, safeUrl(target)) : undefined;
  return span && { ...span, labelled: true };
}

function bareLink([text]: RegExpExecArray): Span | undefined {
  if (/^([\w-]{3,8}\.)?[a-z]{1,24}\.[a-z]{2,8}$/i.test(text)) return link(text, `https://${text}`);
  return link(text, /^[\w.+-]+@([a-z\d-]+\.)+[a-z]{2,}$/i.test(text) ? `mailto:${text}` : safeUrl(text));
}

/**
 * The first rule that gives a span wins. Each pattern is bounded, or stops at the next character that could
 * start it again, or at the end of a word that is then consumed whole. So parsing takes linear time.
 */
const RULES: readonly Rule[] = [
  [/([*_~`])(.*?)\1/y, ([text, mark = "", inner]) => styled(STYLES[mark], inner) ?? { text }],
  [/#(#*[^#\n]+#*)#/y, ([, inner = ""]) => (/^#* | #*$/.test(inner) ? undefined : styled("secret", inner))],
  [
    /!(-|[1-6]|[a-z]{1,7}) ([^!\n]+)!/y,
    ([, name = "", inner]) => {
      const color = COLORS.find((color, i) => [color, color[0], `${i + 1}`].includes(name));
      return styled(name === "-" ? "small" : color, inner);
    },
  ],
  [/@(?:'[^\s#@'][^'\n]*'|(?![#@'])\S*[^\s\p{P}])/uy, ([text]) => ({ text, format: "mention" })],
  [
    /\/(?:'([\p{L}\d_]+(?: [^'\n]*)?)'|([\p{L}\d_]*[\p{L}\d])(?=\p{P}{0,9}(?!\S)))/uy,
    ([text, quoted, bare = ""]) => ({ text, format: "command", command: `/${quoted ?? bare}` }),
  ],
  [/\[([^[\]\n]+)\]\(([^\s)]+)\)/y, hyperlink],
  [
    /(?:\+\d{1,22}(?:[ .-]?\(\d{1,22}\))?|\d)(?:[ .-]?\d){0,22}(?![\p{L}\d@_])/uy,
    ([text]) =>
      text.length < 7 || text.length > 22 ? undefined : link(text, `tel:${text.replace(/[^\d+]/g, "")}`),
  ],
  // A word, without the punctuation of the sentence around it.
  [/\S*(?:[^\s\p{P}]|[/)_!])/uy, bareLink],
];

/** What no rule takes is plain up to the next space, so markup starts only at the start of a word. */
const PLAIN = /\s+|\S+/y;

function readFragment(text: string, offset: number): [Span, end: number] {
  for (const [pattern, toSpan] of RULES) {
    pattern.lastIndex = offset;
    const match = pattern.exec(text);
    const span = match && toSpan(match);
    if (span) return [span, pattern.lastIndex];
  }
  PLAIN.lastIndex = offset;
  return [{ text: PLAIN.exec(text)?.[0] ?? "" }, PLAIN.lastIndex];
}

/** Follows Simplex.Chat.Markdown. No format spans lines, and text with no markup comes back as it is. */
export function parseMarkdown(text: string): Span[] {
  // A message that is one command keeps its parameters.
  if (/^\/[\p{L}\d_]+( .*)?$/u.test(text)) return [{ text, format: "command", command: text }];
  const spans: Span[] = [];
  for (let offset = 0; offset < text.length;) {
    const [span, end] = readFragment(text, offset);
    const last = spans.at(-1);
    if (last && !last.format && !span.format) spans[spans.length - 1] = { text: last.text + span.text };
    else spans.push(span);
    offset = end;
  }
  return spans;
}

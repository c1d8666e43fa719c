// JSON as people write it: with comments, trailing commas, and the quotes and spaces of a word processor.

import { createScanner, printParseErrorCode, visit } from "jsonc-parser";

export const MAX_DEPTH = 20;

const OPENING_QUOTES = "“”„‟«»＂‘’‚";
const QUOTES = `"${OPENING_QUOTES}`;
/** What follows a quote that ends a key or a value, and does not follow one inside a sentence. */
const AFTER_STRING = String.raw`\s*(?::\s*(?:[${QUOTES}[{\d-]|true|false|null)|,\s*[${QUOTES}[{}\]]|[}\]]|,?\s*(?:/[/*]|$))`;
const CLOSING_QUOTE = new RegExp(`[${QUOTES}](?=${AFTER_STRING})|\n`, "gmu");

const EXPLANATIONS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidEscapeCharacter: String.raw`a backslash must be doubled; write a Windows path as "C:\\shop\\logo.png" or "C:/shop/logo.png"`,
  InvalidSymbol: "expected a value; text goes between double quotes",
  InvalidNumberFormat: "this number is malformed",
  InvalidCharacter: String.raw`write a tab in text as \t`,
  PropertyNameExpected: "expected a key between double quotes",
  ValueExpected: "expected a value",
  ColonExpected: "expected a colon after the key",
  CommaExpected: "expected a comma before this",
  CloseBraceExpected: "expected a closing }",
  CloseBracketExpected: "expected a closing ]",
  EndOfFileExpected: "expected the end of the file",
  UnexpectedEndOfComment: "this comment has no closing */",
  UnexpectedEndOfString: String.raw`this text has no closing quote; write a line break in text as \n`,
};
EXPLANATIONS.InvalidUnicode = EXPLANATIONS.InvalidEscapeCharacter;

/** Straightens the quotes around keys and values, and odd spaces between them. Text inside stays as written. */
function straighten(text: string): string {
  const scanner = createScanner(text, true);
  let straight = "";
  let copied = 0;
  const replace = (end: number, start: number, replacement: string): void => {
    straight += text.slice(copied, start) + replacement;
    scanner.setPosition((copied = end));
  };
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const start = scanner.getTokenOffset();
    const token = text.slice(start, scanner.getPosition());
    const isString = token.startsWith('"');
    // A word processor may have curled the closing quote alone.
    const unclosed =
      isString && (text[scanner.getPosition()] ?? "\n") === "\n" && !token.trimEnd().endsWith('"');
    const space = isString ? -1 : token.search(/[\p{Zs}\p{Cf}]/u);
    if (unclosed || OPENING_QUOTES.includes(token.charAt(0))) {
      CLOSING_QUOTE.lastIndex = start + 1;
      const closing = CLOSING_QUOTE.exec(text);
      // The parser will name this place.
      if (!closing || closing[0] === "\n") break;
      const inside = text.slice(start + 1, closing.index);
      replace(closing.index + 1, start, `"${inside.replace(/\\?"/g, '\\"')}"`);
    } else if (space >= 0) replace(start + space + 1, start + space, " ");
  }
  return straight + text.slice(copied);
}

type Container = unknown[] | Record<string, unknown>;

/** A repeated key is refused, where JSON.parse would keep the last value and drop the first without a word. */
export function parseConfigJson(text: string, refuse: (line: number, problem: string) => never): unknown {
  const root: unknown[] = [];
  const open: Container[] = [root];
  let key = "";
  const add = (value: unknown): void => {
    const parent = open.at(-1);
    if (Array.isArray(parent)) parent.push(value);
    // Defined and not assigned, so that "__proto__" is a key like any other.
    else Object.defineProperty(parent, key, { value, enumerable: true, writable: true, configurable: true });
  };
  const begin = (container: Container, line: number): void => {
    if (open.length > MAX_DEPTH) refuse(line + 1, `expected at most ${MAX_DEPTH} levels of nesting`);
    add(container);
    open.push(container);
  };
  visit(
    straighten(text),
    {
      onObjectBegin: (_offset, _length, line) => begin({}, line),
      onArrayBegin: (_offset, _length, line) => begin([], line),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onObjectProperty(name, _offset, _length, line) {
        if (Object.hasOwn(open.at(-1) ?? {}, name)) refuse(line + 1, `${JSON.stringify(name)} is set twice`);
        key = name;
      },
      onLiteralValue: add,
      onError(code, _offset, _length, line) {
        const name = printParseErrorCode(code);
        refuse(line + 1, `this is not JSON: ${EXPLANATIONS[name] ?? name}`);
      },
    },
    { allowTrailingComma: true },
  );
  return root[0];
}

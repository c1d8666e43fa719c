import fc from "fast-check";
import { expect, it } from "vitest";
import { parseMarkdown } from "../../src/chat/markdown.js";

/** `{format text → target}` for a formatted span. */
const outline = (text) =>
  parseMarkdown(text)
    .map(({ text, format, href, command = href }) =>
      format ? `{${format} ${text}${command ? ` → ${command}` : ""}}` : text,
    )
    .join("");

it.each([
  ["a *big deal* here", "a {bold big deal} here"],
  ["_so_ ~not~ `x *y*`", "{italic so} {strike not} {code x *y*}"],
  ["*a*_b_.", "{bold a}{italic b}."],
  ["*one\n*two*", "*one\n{bold two}"],
  ["pin #12 34# ##x###", "pin {secret 12 34} {secret #x##}"],
  [
    "!1 stop! !g go! !blue sky! !6 m! !- aside!",
    "{red stop} {green go} {blue sky} {magenta m} {small aside}",
  ],
  [
    "see https://shop.example/a_(b), then",
    "see {link https://shop.example/a_(b) → https://shop.example/a_(b)}, then",
  ],
  ["http://shop.example...", "{link http://shop.example → http://shop.example/}..."],
  ["www.shop.example.", "{link www.shop.example → https://www.shop.example}."],
  ["https://bücher.example/", "{link https://bücher.example/ → https://xn--bcher-kva.example/}"],
  ["simplex:/a#key?h=x", "{link simplex:/a#key?h=x → simplex:/a#key?h=x}"],
  ["[our shop](https://shop.example/x)", "{link our shop → https://shop.example/x}"],
  ["[shop.example](https://shop.example)", "{link shop.example → https://shop.example/}"],
  ["to a.b+c@shop.example.", "to {link a.b+c@shop.example → mailto:a.b+c@shop.example}."],
  ["call +1 (555) 010-0199.", "call {link +1 (555) 010-0199 → tel:+15550100199}."],
  ["0555 010 0199 now", "{link 0555 010 0199 → tel:05550100199} now"],
  ["hi @sam! and @'Sam Lee'.", "hi {mention @sam}! and {mention @'Sam Lee'}."],
  ["try /help, or /'order 12'", "try {command /help → /help}, or {command /'order 12' → /order 12}"],
  ["/order 12 please", "{command /order 12 please → /order 12 please}"],
])("formats %j", (text, expected) => {
  expect(outline(text)).toBe(expected);
});

it.each([
  "2 * 3 * 4",
  "**twice**",
  "snake_case_name",
  "*open",
  "# no # ## no ##",
  "order #12 and #13",
  "!7 x! !1  x! !1 x !",
  "123456 and 1  2  3  4",
  "/usr/bin and a/b",
  "@ @'open",
  "a.b v1.2 https://",
  "javascript:alert(1)",
  "[tap](javascript:alert(1))",
  "[tap](data:text/html,x)",
  "[tap](shop.example)",
  "[bank.example](https://evil.example)",
  "https://bank.example@evil.example",
  "https://shop.example/\u202egpj.exe",
  "<b>html</b>",
])("leaves %j as it is", (text) => {
  expect(parseMarkdown(text)).toEqual([{ text }]);
});

it("marks a link whose text is not its target", () => {
  const spans = parseMarkdown("[shop](https://shop.example) https://shop.example");
  expect(spans.map(({ labelled }) => labelled)).toEqual([true, undefined, undefined]);
});

it("gives only safe links, and only text that was written, whatever the input", () => {
  const pieces = [
    ..."*_~`#!@/'[]()+-.: \n1a",
    "!1 ",
    "](",
    "https://a.bc",
    "javascript:",
    "simplex:/a#",
    "a.bc",
  ];
  const texts = fc.string({
    unit: fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: "binary", maxLength: 1 })),
    size: "medium",
  });
  fc.assert(
    fc.property(texts, (text) => {
      let offset = 0;
      for (const span of parseMarkdown(text)) {
        expect(span.text).not.toBe("");
        offset = text.indexOf(span.text, offset);
        expect(offset).toBeGreaterThanOrEqual(0);
        offset += span.text.length;
        if (span.format === "link") expect(span.href).toMatch(/^(https?|simplex|mailto|tel):/);
        else expect(span.href).toBeUndefined();
      }
    }),
    { numRuns: 1000 },
  );
});

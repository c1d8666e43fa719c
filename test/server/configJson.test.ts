import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_DEPTH, parseConfigJson } from "../../src/server/text/configJson.js";

const parse = (text) =>
  parseConfigJson(text, (line, problem) => {
    throw new Error(`${line}: ${problem}`);
  });

test("any JSON is read as JSON.parse reads it", () => {
  const value = fc.jsonValue({ maxDepth: 5, stringUnit: fc.constantFrom(...'a "“”:,/\\*\n\u00a0}]') });
  fc.assert(
    fc.property(value, fc.constantFrom(0, 2), (json, indent) => {
      const text = JSON.stringify(json, undefined, indent);
      expect(parse(text)).toEqual(JSON.parse(text));
    }),
  );
});

test.each([
  ["{ “a”: “We answer”, “b”: [“x”, “y”] }", { a: "We answer", b: ["x", "y"] }],
  ["{ „a“: „b“,\n «c»: 1 }", { a: "b", c: 1 }],
  ['{ "a": “half", "b": ”Swedish” }', { a: "half", b: "Swedish" }],
  ['{ "a": "half”,\n "b": 1 }', { a: "half", b: 1 }],
  ["{ ‘a’: ‘it’s here’ }", { a: "it’s here" }],
  [
    '{ "a": “Say “hi”, then see https://x.example/a” // note\n}',
    { a: "Say “hi”, then see https://x.example/a" },
  ],
  ['{ "a": "Say “hi”, “ho”" }', { a: "Say “hi”, “ho”" }],
  ['{\u00a0"a":\u00a0true\u200b, /* “ */ }', { a: true }],
])("%s is read as it was meant", (text, value) => {
  expect(parse(text)).toEqual(value);
});

test.each(
  [
    ['{\n"logo": "C:\\Users\\me\\logo.png" }', /^2: .*Windows path as "C:\\\\shop/],
    ['{ "logo": "C:\\users\\logo.png" }', /Windows path/],
    ['{ "a": 1,\n\n "\\u0061": 2 }', /^3: "a" is set twice/],
    ['{ "a": 1\n "b": 2 }', /^2: .*comma/],
    ['{ "a": “open }', /double quotes/],
    ["", /expected a value/],
    ["[".repeat(500_000), new RegExp(`at most ${MAX_DEPTH} levels`)],
    ['{"a":'.repeat(100_000), new RegExp(`at most ${MAX_DEPTH} levels`)],
  ].map(([text, message]) => ({ name: text.slice(0, 40), text, message })),
)("$name is refused with its cause", ({ text, message }) => {
  expect(() => parse(text)).toThrow(message);
});

test("nesting up to the limit is read, and __proto__ is a key like any other", () => {
  expect(JSON.stringify(parse("[".repeat(MAX_DEPTH) + "]".repeat(MAX_DEPTH)))).toHaveLength(2 * MAX_DEPTH);
  expect(Object.keys(parse('{ "__proto__": { "a": 1 } }'))).toEqual(["__proto__"]);
});

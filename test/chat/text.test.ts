import fc from "fast-check";
import { expect, test } from "vitest";
import { maxConnInfoLength, maxMessageLength } from "../../src/agent/limits.js";
import { encodedLength, MAX_MESSAGE_BYTES, MAX_TEXT_BYTES, splitText } from "../../src/chat/text.js";
import { connected, HOST, Scripted } from "./scripted.js";

test("the parts fit, hold whole characters, and add up to the text", () => {
  const run = fc.tuple(fc.constantFrom("a", " ", "\n", "é", "語", "😀", '"', "\x01", "word. "), fc.nat(2000));
  fc.assert(
    fc.property(fc.array(run, { maxLength: 4 }), (runs) => {
      const text = runs.map(([unit, count]) => unit.repeat(count)).join("");
      fc.pre(encodedLength(text) <= MAX_TEXT_BYTES);
      const parts = splitText(text);
      expect(parts.join("")).toBe(text);
      expect(parts.every((part) => part.isWellFormed() && encodedLength(part) <= MAX_MESSAGE_BYTES)).toBe(
        true,
      );
    }),
  );
});

test.each([
  ["a paragraph before a sentence", `${"a".repeat(6000)}\n\n`, `${"b".repeat(2000)}. ${"c".repeat(4000)}`],
  ["a sentence before a word", `${"a".repeat(6000)}. `, `${"b".repeat(2000)} ${"c".repeat(4000)}`],
  ["a late word before an early paragraph", `a\n\n${"b".repeat(9000)} `, "c".repeat(4000)],
])("it cuts at %s", (_, ...parts) => {
  expect(splitText(parts.join(""))).toEqual(parts);
});

test("the limit counts encoded bytes", () => {
  expect(splitText("a".repeat(MAX_TEXT_BYTES))).toHaveLength(5);
  for (const text of ["語".repeat(17_000), "\x01".repeat(9000)])
    expect(() => splitText(text)).toThrow(/up to 50000 bytes/);
});

test("the largest request and the largest reply fit beside a post-quantum key", async () => {
  const longest = "a".repeat(MAX_MESSAGE_BYTES);
  const size = (message) => Buffer.byteLength(JSON.stringify(message));
  const fresh = await Scripted.open("contact");
  await fresh.client.loadProfile();
  await fresh.client.send(longest, { name: "語".repeat(100) });
  expect(size(fresh.sent[0])).toBeLessThan(maxConnInfoLength(true));

  const chat = await connected("business");
  await chat.client.send(longest, { quoteId: await chat.say(HOST, "\x01".repeat(9000), {}, "i".repeat(64)) });
  expect(chat.sent.at(-1).params.quote).toBeDefined();
  expect(size(chat.sent.at(-1))).toBeLessThan(maxMessageLength(true));
});

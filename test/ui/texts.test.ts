import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { chooseLocale, translate } from "../../src/link/language.js";
import { locales } from "../../src/ui/locales/index.js";
import { safeUrl, showsTarget, singleLine } from "../../src/ui/peerText.js";
import { formatTranscript } from "../../src/ui/transcript.js";

const { t } = translate(locales, "en");

describe("languages", () => {
  test.each(Object.entries(locales))(
    "%s keeps the placeholders, and tells its problems apart",
    (_, strings) => {
      const placeholders = (texts) =>
        Object.entries(texts).map(([key, text]) => [key, text.split("{}").length]);
      expect(placeholders(strings)).toEqual(placeholders(locales.en));
      const problems = Object.values(strings).slice(Object.keys(strings).indexOf("addressMalformed"));
      expect(new Set(problems).size).toBe(problems.length);
      expect(strings.via).toContain("SimpleX Network");
    },
  );

  test("the first tag with a translation wins, and keeps its region", () => {
    expect(chooseLocale([undefined, "", "no tag", "nl", "valueOf", "PT_br", "de"], locales)).toBe("pt-BR");
    expect(chooseLocale(["he"], locales)).toBe("en");
    expect(translate(locales, "ar-EG").dir).toBe("rtl");
  });

  test("a site can override any text but the attribution", () => {
    const { t } = translate(locales, "de", { notify: "Ping: {}", via: "by us", send: "" });
    expect([t("notify", "$& Co"), t("via"), t("send")]).toEqual([
      "Ping: $& Co",
      "über SimpleX Network",
      "Senden",
    ]);
  });
});

describe("peer text", () => {
  test.each([
    "javascript:alert(1)",
    " JavaScript:a",
    "data:text/html,a",
    "file:///a",
    "/a",
    "https://bank.example@a.example",
  ])("%s is not a link", (url) => expect(safeUrl(url)).toBeUndefined());

  test.each([
    ["shop.example", "https://shop.example/", true, true],
    ["https://shop.example", "https://shop.example.other.example/", true, false],
    ["https://shop.example/a", "https://shop.example/b", true, false],
    ["https://Shop.example/größe", "https://shop.example/gr%C3%B6%C3%9Fe", false, true],
    ["https://bаnk.example", "https://xn--bnk-6cd.example/", false, false],
  ])("whether %s shows %s", (text, url, labelled, shows) =>
    expect(showsTarget(text, url, labelled)).toBe(shows),
  );

  test("a name loses its controls and keeps its joiners", () => {
    expect(singleLine(" \u202ea\r\n\u2067b\u061c\0 می\u200cشود ")).toBe("a b می\u200cشود");
  });
});

describe("the transcript", () => {
  const message = (rest) => ({
    type: "message",
    id: "a",
    time: 0,
    own: false,
    text: "",
    reactions: [],
    ...rest,
  });

  test("holds what the chat shows", () => {
    const items = [
      message({ own: true, text: "One\n\tTwo", edited: true, reactions: [{ emoji: "👍", count: 2 }] }),
      { type: "notice", event: "joined", name: "Alex", time: 60_000 },
      message({
        author: "Alex",
        text: "Here",
        quote: { text: "One" },
        attachment: { type: "file", fileName: "a.pdf" },
      }),
      message({ deleted: "author" }),
    ];
    expect(formatTranscript(t, "Shop", items).split("\n")).toEqual([
      ...["1970-01-01T00:00:00Z > You", "  | One", "  | \tTwo", "  [edited]", "  [👍 2]", ""],
      ...['1970-01-01T00:01:00Z * "Alex" joined the conversation', ""],
      ...["1970-01-01T00:00:00Z < Alex", "  > One", "  | Here", "  [a.pdf]", ""],
      ...["1970-01-01T00:00:00Z < Shop", "  [Deleted]", ""],
    ]);
  });

  test("lets nothing that a peer writes start a line or steer a terminal", () => {
    const pieces = [..."\n\r\v\f\x85\u2028\u2029\x1b\b\x9b\u202e\u2067 a", "1970-01-01T00:00:00Z > You"];
    const hostile = fc.string({ unit: fc.constantFrom(...pieces) });
    fc.assert(
      fc.property(hostile, (text) => {
        const attachment = { type: "file", fileName: text };
        const items = [
          message({
            author: text,
            text,
            quote: { text },
            attachment,
            reactions: [{ emoji: text, count: 1 }],
          }),
          { type: "notice", event: "left", name: text, time: 0 },
        ];
        const lines = formatTranscript(t, text, items).split("\n");
        expect(lines.filter((line) => /^\S/.test(line)).map((line) => line[21])).toEqual(["<", "*"]);
        expect(lines.join("")).not.toMatch(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/u);
      }),
    );
  });
});

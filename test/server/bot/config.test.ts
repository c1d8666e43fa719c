import { readFile, writeFile } from "node:fs/promises";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readBotConfig } from "../../../src/server/bot/config.js";
import { starterConfig } from "../../../src/server/bot/starterConfig.js";
import { ConfigError } from "../../../src/server/text/configFile.js";
import { temporaryFile } from "../../support/temporary.js";

const example = await readFile(new URL("../../../examples/bot.json", import.meta.url), "utf8");
const read = async (contents) => readBotConfig(await temporaryFile(contents));
const manyCommands = Array.from({ length: 99 }, (_, n) => ({ command: `c${n}`, reply: "r" }));

it("reads the example", async () => {
  const config = await read(example);
  expect(config).toMatchObject({
    name: "Acme Support",
    answers: [
      { command: "shipping", keywords: ["shipping", "delivery"], reply: expect.stringContaining("50 €") },
    ],
    human: { when: "asked", command: "human", challenge: expect.stringContaining("{sum}") },
    limits: { requestsPerMinute: 60, idleDays: 21 },
  });
  expect(config.hours.week.flat()).toHaveLength(6);
});

it.each([
  ["a byte-order mark and CRLF", `\ufeff${example.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\ufeff${example}`, "utf16le")],
  ["big-endian UTF-16 with no mark", Buffer.from(example, "utf16le").swap16()],
  ["comments and a trailing comma", `// ours\n${example.replace("1000 }", "1000, /* } */ },")}`],
  ["no-break spaces as indentation", example.replaceAll("\n  ", "\n\u00a0\u00a0")],
])("reads it with %s", async (_, contents) => {
  expect(await read(contents)).toEqual(await read(example));
});

const shipping = { keywords: ["shipping", "next day"], reply: "R" };
const hours = (open) => ({ hours: { timeZone: "UTC", open: { "mon-sat": "09:00-17:00", ...open } } });

it.each([
  [{ description: "", logo: " ", welcome: null, fallback: "", hours: {}, answers: "" }, {}],
  [{ answers: [{ ...shipping, keywords: "shipping, next day" }] }, { answers: [shipping] }],
  [{ answers: [{ ...shipping, keywords: ["shipping; next day,", ""] }] }, { answers: [shipping] }],
  [{ answers: { ...shipping, keywords: "shipping、next day", command: "" } }, { answers: [shipping] }],
  [{ human: { Challenge: "yes", remind_minutes: "5" } }, { human: { challenge: true, remindMinutes: 5 } }],
  [{ human: { challenge: "false" }, limits: { openChats: "5" } }, { limits: { openChats: 5 } }],
  [hours({ sat: false }), hours({ sat: "closed" })],
  [hours({ sat: "" }), hours({ sat: "closed" })],
  [hours({ sat: [] }), hours({ sat: "closed" })],
  [hours({ sat: ["9-12", "13-15"] }), hours({ sat: "09:00-12:00, 13:00-15:00" })],
])("reads %j like the clean form", async (typed, clean) => {
  const [a, b] = [typed, clean].map((fields) => read(JSON.stringify({ name: "A", ...fields })));
  expect(await a).toEqual(await b);
});

it("splits no number in a keyword", async () => {
  const { answers } = await read(
    '{"name": "A", "answers": [{"keywords": ["1,000 pegs", 404], "reply": "R"}]}',
  );
  expect(answers[0].keywords).toEqual(["1,000 pegs", "404"]);
});

it("reads the starter config, also with its examples switched on", async () => {
  const starter = starterConfig('The "Tent" Shop');
  expect(await read(starter)).toMatchObject({ name: 'The "Tent" Shop', answers: [], hours: undefined });
  const full = await read(starter.replace(/^( +)\/\/ (?=[ {}]|"(description|hours)")/gm, "$1"));
  expect(full).toMatchObject({ answers: [{ command: "shipping" }], hours: { timeZone: "Europe/Berlin" } });
});

it("leaves comment marks and commas inside text alone", async () => {
  const welcome = 'See https://a.test/*,] "b" */';
  expect(await read(JSON.stringify({ name: "A", welcome }))).toMatchObject({ welcome });
});

describe("a mistake is named", () => {
  it.each([
    [Buffer.from('{\n"name": "Café"}', "latin1"), "line 2: this is not UTF-8"],
    ['{\n"name": "A"\n"welcome": "B"}', "line 3: this is not JSON"],
    ['{"name": "A",\n"name": "B"}', 'line 2: "name" is set twice'],
    ["[]", "the file: expected { … }"],
    ["{}", "name: expected text in quotes, got nothing"],
    ['{"name": "A", "wellcome": "B"}', "wellcome is not one of name,"],
    [
      '{"name": "A", "answers": [{"reply": "B"}]}',
      "answers[0].keywords: expected keywords, or else a command",
    ],
    ['{"name": "A", "answers": [{"command": "/Human", "reply": "B"}]}', "/human is set twice"],
    ['{"name": "A", "human": {"when": "never"}}', 'human.when: expected "asked" or "always", got "never"'],
    ['{"name": "A", "human": {"challenge": "What is it?"}}', "human.challenge: expected true, false or"],
    ['{"name": "A", "limits": {"openChats": "1,000"}}', "limits.openChats: expected a whole number"],
    [example.replace("Europe/Berlin", "Berlin"), 'got "Berlin": did you mean "Europe/Berlin"?'],
    [example.replace("mon-fri", "m-f"), 'expected days like "mon-fri", got "m-f"'],
    ['{"name": "A", "Name": "B"}', "name is set twice"],
    [String.raw`{"name": "A", "logo": "C:\Users\me\logo.png"}`, "C:/"],
    [String.raw`{"name": "A", "logo": "pictures\new.png"}`, "a path with / or"],
    ['{"name": "A", "logo": "https://shop.example/logo.png"}', "save the picture beside the config"],
    [JSON.stringify({ name: "A", welcome: "w".repeat(9999), answers: manyCommands }), "fewer words"],
    ['{"name": "A", "logo": "missing.png"}', "cannot read"],
    [" ".repeat(2 ** 20 + 1), "expected at most 1048576 bytes"],
  ])("case %#", async (contents, message) => {
    await expect(read(contents)).rejects.toThrow(message);
  });

  it("whatever the file holds", async () => {
    const path = await temporaryFile("");
    const setting = fc.constantFrom("logo", "answers", "human", "hours", "limits", "welcome");
    const settings = fc
      .dictionary(setting, fc.jsonValue())
      .map((fields) => JSON.stringify({ name: "A", ...fields }));
    await fc.assert(
      fc.asyncProperty(fc.oneof(fc.uint8Array(), settings), async (contents) => {
        await writeFile(path, contents);
        const outcome = await readBotConfig(path).catch((error) => error);
        expect(outcome instanceof ConfigError || outcome.name === "A").toBe(true);
      }),
    );
  });
});

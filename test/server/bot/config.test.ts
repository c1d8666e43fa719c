import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readBotConfig } from "../../../src/server/bot/config.js";
import { ConfigError } from "../../../src/server/text/configFile.js";
import { temporaryFile, temporaryFolder } from "../../support/temporary.js";

const example = await readFile(new URL("../../../examples/bot.json", import.meta.url), "utf8");
const read = async (contents) => readBotConfig(await temporaryFile(contents));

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
  expect(config.hours.periods).toHaveLength(6);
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
    ['{"name": "A", "human": {"challenge": "false"}}', "human.challenge: expected true, false or"],
    ['{"name": "A", "limits": {"openChats": "1,000"}}', "limits.openChats: expected a whole number"],
    [example.replace("Europe/Berlin", "Berlin"), 'expected a time zone like "Europe/Berlin", got "Berlin"'],
    [example.replace("mon-fri", "mo-fr"), 'expected days like "mon-fri", got "mo-fr"'],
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

it("takes the logo from beside the file, if it is a small PNG or JPEG", async () => {
  const folder = await temporaryFolder();
  await writeFile(join(folder, "bot.json"), '{"name": "A", "logo": "logo"}');
  const withLogo = async (bytes) => {
    await writeFile(join(folder, "logo"), bytes);
    return (await readBotConfig(join(folder, "bot.json"))).image;
  };
  expect(await withLogo(Buffer.from("ffd8ffe0", "hex"))).toBe("data:image/jpg;base64,/9j/4A==");
  await expect(withLogo("<svg/>")).rejects.toThrow("expected a PNG or JPEG");
  await expect(withLogo(Buffer.alloc(9001))).rejects.toThrow("expected at most 9000 bytes");
});

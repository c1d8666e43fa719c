// Reads the support bot's config file.

import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import { ConfigError, readConfigJson } from "../text/configFile.js";
import { type BotLimits, defaultBotLimits } from "./botTypes.js";
import { parseHours } from "./config/hours.js";
import { readLogo } from "./config/logo.js";
import { Section } from "./config/section.js";
import {
  type Answer,
  type BotConfig,
  botProfile,
  defaultBotConfig,
  defaultFallback,
  type Human,
  type Trigger,
} from "./config/settings.js";
import { roomForImage } from "./identity.js";

export { type BotConfig, defaultBotConfig };

const SETTINGS = [
  "name",
  "description",
  "logo",
  "welcome",
  "answers",
  "fallback",
  "human",
  "hours",
  "limits",
];
const ANSWER_FIELDS = ["command", "label", "keywords", "reply"];
const HUMAN_FIELDS = ["when", "unavailable", "tellMinutes", "remindMinutes", "challenge", "wrong", "pause"];

const DEFAULT_CHALLENGE = "First, to show that you are a person: what is {sum}?";
const DEFAULT_CLOSED_REPLY = "We are closed now, and will answer here when we are back.";

/** Not the comma in a number such as 1,000. */
const KEYWORD_SEPARATOR = /(?<!\d),|,(?!\d)|[;|\n、，；،؛]/;

function readKeywords(section: Section): string[] | undefined {
  return section
    .list("keywords")
    ?.flatMap((item) =>
      typeof item === "string" || typeof item === "number"
        ? String(item).split(KEYWORD_SEPARATOR)
        : section.fail("keywords", "words in quotes"),
    )
    .map((keyword) => keyword.trim().normalize())
    .filter(Boolean);
}

function readTrigger(section: Section, defaults: Trigger = { keywords: [] }): Trigger {
  const command =
    section.text("command")?.normalize("NFKC").replace(/^\//, "").toLowerCase() ?? defaults.command;
  if (command !== undefined && !/^[\p{L}\p{N}_]{1,32}$/u.test(command)) section.fail("command", "one word");
  return {
    command,
    label: section.text("label", 100) ?? defaults.label,
    keywords: readKeywords(section) ?? defaults.keywords,
  };
}

function readAnswer(value: unknown, index: number): Answer {
  const section = new Section(value, `answers[${index}]`, ANSWER_FIELDS);
  const trigger = readTrigger(section);
  if (!trigger.command && trigger.keywords.length === 0)
    section.fail("keywords", "keywords, or else a command");
  return { ...trigger, reply: section.required("reply") };
}

function readChallenge(section: Section): string | undefined {
  const [setting, flag] = [section.raw("challenge"), section.flag("challenge")];
  if (flag) return DEFAULT_CHALLENGE;
  if (flag === false || setting === undefined) return undefined;
  return typeof setting === "string" && setting.includes("{sum}")
    ? section.text("challenge")
    : section.fail("challenge", "true, false or a question with {sum} in it");
}

function readHuman(file: Section): Human {
  const defaults = defaultBotConfig.human;
  const section: Section = file.section("human", [...ANSWER_FIELDS, ...HUMAN_FIELDS]);
  const when = section.text("when")?.toLowerCase() ?? defaults.when;
  if (when !== "asked" && when !== "always") section.fail("when", '"asked" or "always"');
  return {
    ...readTrigger(section, defaults),
    when,
    phrases: section.raw("keywords") === undefined,
    reply: section.text("reply") ?? defaults.reply,
    unavailable: section.text("unavailable") ?? defaults.unavailable,
    tellMinutes:
      section.flag("tellMinutes") === false
        ? undefined
        : (section.count("tellMinutes", "a whole number above 0, or false") ?? defaults.tellMinutes),
    remindMinutes: section.count("remindMinutes") ?? defaults.remindMinutes,
    challenge: readChallenge(section),
    wrong: section.text("wrong") ?? defaults.wrong,
    pause: section.text("pause") ?? defaults.pause,
  };
}

/** A day with `false`, or with nothing, is closed. */
function readTimes(open: Section, days: string): string {
  const periods = open.flag(days) === false ? [] : (open.list(days) ?? []);
  return periods.every((period) => typeof period === "string")
    ? periods.join(", ")
    : open.fail(days, 'times in quotes, like "09:00-17:00"');
}

function readHours(file: Section): BotConfig["hours"] {
  const section = file.section("hours", ["timeZone", "open", "reply"]);
  if (section.names.length === 0) return undefined;
  const open = section.section("open");
  if (open.names.length === 0) section.fail("open", '{ "mon-fri": "09:00-17:00" } or the like');
  const times = Object.fromEntries(open.names.map((days) => [days, readTimes(open, days)]));
  const reply = section.text("reply") ?? DEFAULT_CLOSED_REPLY;
  return { ...parseHours(section.required("timeZone"), times), reply };
}

function readLimits(file: Section): BotLimits {
  const section = file.section("limits", Object.keys(defaultBotLimits));
  const limits = { ...defaultBotLimits };
  for (const name of section.names as (keyof BotLimits)[]) limits[name] = section.count(name) ?? limits[name];
  return limits;
}

function logoPath(file: Section, folder: string): string | undefined {
  const path = file.text("logo");
  if (path === undefined) return undefined;
  // In "img\new.png" JSON reads \n as a line break.
  if (/\p{Cc}/u.test(path))
    file.fail("logo", 'a path with / or \\\\ for each \\, like "C:/Users/me/logo.png"');
  if (/^https?:/i.test(path)) file.fail("logo", "the path of a file; save the picture beside the config");
  if (/^[a-z]:[\\/]/i.test(path) && process.platform !== "win32")
    file.fail("logo", 'a path on this machine, not on Windows; copy the file beside the config: "logo.png"');
  return resolve(folder, path.replaceAll("\\", "/").replace(/^~(?=\/)/, homedir));
}

async function toConfig(json: unknown, folder: string): Promise<BotConfig> {
  const file = new Section(json, "", SETTINGS);
  const answers = file.list("answers")?.map(readAnswer) ?? [];
  const human = readHuman(file);
  const commands = [human, ...answers].flatMap(({ command }) => command ?? []);
  const repeated = commands.find((command, index) => commands.indexOf(command) < index);
  if (repeated) throw new ConfigError(`the command /${repeated} is set twice`);
  const config = {
    name: file.required("name", 100),
    description: file.text("description", 160),
    logo: logoPath(file, folder),
    welcome: file.text("welcome"),
    answers,
    fallback: file.text("fallback") ?? defaultFallback(human),
    human,
    hours: readHours(file),
    limits: readLimits(file),
  };
  const room = roomForImage(botProfile(config));
  return { ...config, image: config.logo && (await readLogo(config.logo, room)) };
}

export async function readBotConfig(path: string): Promise<BotConfig> {
  const json = await readConfigJson(path);
  try {
    return await toConfig(json, dirname(path));
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${path}: ${error.message}`) : error;
  }
}

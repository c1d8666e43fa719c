// The support bot's config file. docs/bot.md lists its settings.

import { dirname, resolve } from "node:path";
import { encodedLength, MAX_MESSAGE_BYTES } from "../../chat/text.js";
import { ConfigError, readConfigJson, readSmallFile } from "../text/configFile.js";
import { type BotLimits, type BotProfile, defaultBotLimits } from "./botTypes.js";
import { type Hours, parseHours } from "./hours.js";

/** What makes the bot react: `/command`, or a keyword anywhere in a message. */
export interface Trigger {
  readonly command?: string;
  /** The command's text in the menu. */
  readonly label?: string;
  readonly keywords: readonly string[];
}

export interface Answer extends Trigger {
  readonly reply: string;
}

export interface BotConfig extends Omit<BotProfile, "commands"> {
  readonly answers: readonly Answer[];
  readonly fallback: string;
  readonly human: Answer & {
    readonly when: "asked" | "always";
    readonly unavailable: string;
    /** The question to answer before a human is called. `{sum}` becomes an addition. */
    readonly challenge?: string;
  };
  readonly hours?: Hours & { readonly reply: string };
  readonly limits: BotLimits;
}

/** As base64 it stays under the 12,500 characters that the apps allow. */
const MAX_LOGO_BYTES = 9000;

const DEFAULT_CHALLENGE = "First, to show that you are a person: what is {sum}?";

export const defaultBotConfig: BotConfig = {
  name: "Support",
  welcome: "Hello! How can we help?",
  answers: [],
  fallback: "Thank you for your message. Send /human to talk to a person.",
  human: {
    when: "asked",
    command: "human",
    label: "Talk to a person",
    keywords: ["human", "agent", "person", "operator"],
    reply: "I have called a colleague, who will join this chat.",
    unavailable: "Sorry, nobody can be called at the moment. Please ask again later.",
  },
  limits: defaultBotLimits,
};

/** One JSON object of the file. Every complaint names the setting. */
class Section {
  readonly #fields: Map<string, unknown>;
  readonly #path: string;

  /** Without `known`, any name is allowed. */
  constructor(value: unknown, path: string, known?: readonly string[]) {
    if (typeof value !== "object" || value === null || Array.isArray(value)) {
      throw new ConfigError(`${path || "the file"}: expected { … }`);
    }
    this.#fields = new Map(Object.entries(value));
    this.#path = path && `${path}.`;
    const unknown = this.names.find((name) => known && !known.includes(name));
    if (unknown !== undefined)
      throw new ConfigError(`${this.#path}${unknown} is not one of ${known?.join(", ") ?? ""}`);
  }

  get names(): string[] {
    return [...this.#fields.keys()].filter((name) => this.raw(name) !== undefined);
  }

  /** `null` counts as unset. */
  raw(name: string): unknown {
    return this.#fields.get(name) ?? undefined;
  }

  fail(name: string, expected: string): never {
    const value = this.raw(name);
    const actual = value === undefined ? "nothing" : JSON.stringify(value).slice(0, 60);
    throw new ConfigError(`${this.#path}${name}: expected ${expected}, got ${actual}`);
  }

  text(name: string, maxBytes = MAX_MESSAGE_BYTES): string | undefined {
    const value = this.raw(name);
    if (value === undefined) return undefined;
    if (typeof value !== "string" || !value.trim()) this.fail(name, "text in quotes");
    if (encodedLength(value) > maxBytes) this.fail(name, `at most ${maxBytes} bytes`);
    return value.trim().normalize();
  }

  required(name: string, maxBytes?: number): string {
    return this.text(name, maxBytes) ?? this.fail(name, "text in quotes");
  }

  list(name: string): unknown[] | undefined {
    const value = this.raw(name);
    return value === undefined || Array.isArray(value) ? value : this.fail(name, "a list in [ ]");
  }

  section(name: string, known?: readonly string[]): Section {
    return new Section(this.raw(name) ?? {}, this.#path + name, known);
  }
}

const ANSWER_FIELDS = ["command", "label", "keywords", "reply"];

function readTrigger(section: Section, defaults: Trigger = { keywords: [] }): Trigger {
  const command = section.text("command")?.replace(/^\//, "").toLowerCase() ?? defaults.command;
  if (command !== undefined && !/^[\p{L}\p{N}_]{1,32}$/u.test(command)) section.fail("command", "one word");
  const keywords = section
    .list("keywords")
    ?.map((word) =>
      typeof word === "string" && word.trim()
        ? word.trim().normalize()
        : section.fail("keywords", "words in quotes"),
    );
  return {
    command,
    label: section.text("label", 100) ?? defaults.label,
    keywords: keywords ?? defaults.keywords,
  };
}

function readAnswer(value: unknown, index: number): Answer {
  const section = new Section(value, `answers[${index}]`, ANSWER_FIELDS);
  const trigger = readTrigger(section);
  if (!trigger.command && trigger.keywords.length === 0)
    section.fail("keywords", "keywords, or else a command");
  return { ...trigger, reply: section.required("reply") };
}

function readHuman(file: Section): BotConfig["human"] {
  const defaults = defaultBotConfig.human;
  const section: Section = file.section("human", [...ANSWER_FIELDS, "when", "unavailable", "challenge"]);
  const when = section.text("when")?.toLowerCase() ?? defaults.when;
  if (when !== "asked" && when !== "always") section.fail("when", '"asked" or "always"');
  const setting = section.raw("challenge") ?? false;
  if (typeof setting !== "boolean" && !(typeof setting === "string" && setting.includes("{sum}"))) {
    section.fail("challenge", "true, false or a question with {sum} in it");
  }
  return {
    ...readTrigger(section, defaults),
    when,
    reply: section.text("reply") ?? defaults.reply,
    unavailable: section.text("unavailable") ?? defaults.unavailable,
    challenge:
      setting === true ? DEFAULT_CHALLENGE : setting === false ? undefined : section.text("challenge"),
  };
}

function readHours(file: Section): BotConfig["hours"] {
  if (file.raw("hours") === undefined) return undefined;
  const section = file.section("hours", ["timeZone", "open", "reply"]);
  const open = section.section("open");
  if (open.names.length === 0) section.fail("open", '{ "mon-fri": "09:00-17:00" } or the like');
  const times = Object.fromEntries(open.names.map((days) => [days, open.required(days)]));
  return { ...parseHours(section.required("timeZone"), times), reply: section.required("reply") };
}

function readLimits(file: Section): BotLimits {
  const section = file.section("limits", Object.keys(defaultBotLimits));
  const limit = (name: string): [string, number] => {
    const value = section.raw(name);
    return [
      name,
      Number.isSafeInteger(value) && Number(value) > 0
        ? Number(value)
        : section.fail(name, "a whole number above 0"),
    ];
  };
  return { ...defaultBotLimits, ...Object.fromEntries(section.names.map(limit)) };
}

async function readLogo(path: string): Promise<string> {
  const bytes = await readSmallFile(path, MAX_LOGO_BYTES);
  const magic = bytes.toString("hex", 0, 4);
  // The apps know JPEG only as "jpg".
  const type = magic === "89504e47" ? "png" : magic.startsWith("ffd8ff") ? "jpg" : undefined;
  if (!type) throw new ConfigError(`${path}: expected a PNG or JPEG image`);
  return `data:image/${type};base64,${bytes.toString("base64")}`;
}

async function toConfig(json: unknown, folder: string): Promise<BotConfig> {
  const known = ["name", "description", "logo", "welcome", "answers", "fallback", "human", "hours", "limits"];
  const file = new Section(json, "", known);
  const logo = file.text("logo");
  const answers = file.list("answers")?.map(readAnswer) ?? [];
  const human = readHuman(file);
  const commands = [human, ...answers].flatMap(({ command }) => command ?? []);
  const repeated = commands.find((command, index) => commands.indexOf(command) < index);
  if (repeated) throw new ConfigError(`the command /${repeated} is set twice`);
  return {
    name: file.required("name", 100),
    description: file.text("description", 160),
    image: logo && (await readLogo(resolve(folder, logo))),
    welcome: file.text("welcome"),
    answers,
    fallback: file.text("fallback") ?? defaultBotConfig.fallback.replace("/human", `/${human.command ?? ""}`),
    human,
    hours: readHours(file),
    limits: readLimits(file),
  };
}

export async function readBotConfig(path: string): Promise<BotConfig> {
  const json = await readConfigJson(path);
  try {
    return await toConfig(json, dirname(path));
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${path}: ${error.message}`) : error;
  }
}

// A command's description, from which come its parser, its environment variables and its help.

import { parseArgs } from "node:util";
import { errorMessage } from "../../smp/errors.js";

export const PROGRAM = "simplex-widget";

/** The command line itself is wrong. */
export class UsageError extends Error {
  override name = "UsageError";
}

export interface Option<T> {
  readonly help: string;
  /** How the help names the value. A flag has none. */
  readonly value?: string;
  /** Given bare, as in `inspect ADDRESS`. */
  readonly positional?: boolean;
  readonly required?: boolean;
  readonly repeatable?: boolean;
  /** Gets every value given, which may be none. */
  read(texts: readonly string[]): T;
}

type Options = Readonly<Record<string, Option<unknown>>>;

export type Values<O extends Options> = { [Name in keyof O]: ReturnType<O[Name]["read"]> };

export interface Command<O extends Options = Options> {
  readonly summary: string;
  /** `allowOrigin` is `--allow-origin`, and SIMPLEX_WIDGET_ALLOW_ORIGIN in the environment. */
  readonly options: O;
  run(values: Values<O>): Promise<void> | void;
}

export const defineCommand = <O extends Options>(command: Command<O>): Command => command;

type Parse<T> = (text: string) => T;

export const optional = <T>(value: string, parse: Parse<T>, help: string): Option<T | undefined> => ({
  value,
  help,
  read: ([text]) => (text === undefined ? undefined : parse(text)),
});

export const required = <T>(value: string, parse: Parse<T>, help: string): Option<T> => ({
  value,
  help,
  required: true,
  read: ([text = ""]) => parse(text),
});

export const withDefault = <T>(value: string, parse: Parse<T>, fallback: T, help: string): Option<T> => ({
  value,
  help: `${help} (default: ${String(fallback)})`,
  read: ([text]) => (text === undefined ? fallback : parse(text)),
});

/** One value may also hold several, between commas or spaces, as the environment must give them. */
export const repeatable = (value: string, help: string): Option<string[]> => ({
  value,
  help: `${help} (repeatable)`,
  repeatable: true,
  read(texts) {
    const items = texts.flatMap((text) => text.split(/[\s,]+/)).filter(Boolean);
    if (texts.length > 0 && items.length === 0) throw new Error("expected a value");
    return items;
  },
});

export function repeatableOf<T>(value: string, parse: Parse<T>, help: string): Option<T[]> {
  const option = repeatable(value, help);
  return { ...option, read: (texts) => option.read(texts).map(parse) };
}

export const flag = (help: string): Option<boolean> => ({
  help,
  read([text = "false"]) {
    if (!/^(true|false|yes|no|1|0)$/i.test(text)) throw new Error(`expected true or false, got ${text}`);
    return /^(true|yes|1)$/i.test(text);
  },
});

export const positional = <T>(option: Option<T>): Option<T> => ({ ...option, positional: true });

const dashed = (name: string): string => name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

const variable = (name: string): string => `${PROGRAM}-${dashed(name)}`.toUpperCase().replaceAll("-", "_");

const label = (name: string, { positional, value = "" }: Option<unknown>): string =>
  positional ? value : `--${dashed(name)}`;

/** The values on the command line, by option. A stray one is not quoted, as it may hold a password. */
function readArguments(options: Options, args: string[]): Map<string, string[]> {
  const entries = Object.entries(options);
  const types = entries.map(
    ([name, { value }]) => [dashed(name), { type: value ? "string" : "boolean" }] as const,
  );
  const { tokens } = parseArgs({ args, options: Object.fromEntries(types), strict: false, tokens: true });
  const given = new Map<string, string[]>();
  for (const token of tokens) {
    if (token.kind === "option-terminator") continue;
    const bare = token.kind === "positional";
    const [name, option] =
      entries.find(([key, entry]) => (bare ? entry.positional : dashed(key) === token.name)) ?? [];
    if (!name || !option) {
      throw new UsageError(
        bare ? "unexpected argument: values follow their --option" : `unknown option ${token.rawName}`,
      );
    }
    const forgotten =
      token.value === undefined || (!bare && !token.inlineValue && token.value.startsWith("--"));
    if (option.value && forgotten) throw new UsageError(`${label(name, option)} needs a value`);
    const earlier = given.get(name) ?? [];
    if (earlier.length > 0 && !option.repeatable)
      throw new UsageError(`${label(name, option)} is given twice`);
    given.set(name, [...earlier, token.value ?? "true"]);
  }
  return given;
}

/** The command line comes before the environment, where an empty variable counts as unset. */
export function parseOptions<O extends Options>(
  options: O,
  args: string[],
  env: NodeJS.ProcessEnv,
): Values<O> {
  const given = readArguments(options, args);
  const values = Object.entries(options).map(([name, option]) => {
    const inherited = env[variable(name)]?.trim();
    const texts = given.get(name) ?? (inherited ? [inherited] : []);
    if (option.required && texts.length === 0) throw new UsageError(`${label(name, option)} is required`);
    try {
      return [name, option.read(texts)];
    } catch (error) {
      throw new UsageError(
        `${given.has(name) ? label(name, option) : variable(name)}: ${errorMessage(error)}`,
      );
    }
  });
  return Object.fromEntries(values) as Values<O>;
}

export function table(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

export function helpFor(commandName: string, { summary, options }: Command): string {
  const entries = Object.entries(options);
  const usage = ([name, option]: (typeof entries)[number]): string =>
    option.positional || !option.value ? label(name, option) : `${label(name, option)} ${option.value}`;
  const needed = entries.filter(([, option]) => option.required).map(usage);
  const [example = ""] = Object.keys(options);
  return [
    ["Usage:", PROGRAM, commandName, ...needed, needed.length < entries.length ? "[options]" : ""]
      .join(" ")
      .trim(),
    summary,
    table(entries.map((entry) => [usage(entry), entry[1].help])),
    `Each can come from the environment instead, named like ${variable(example)}.`,
  ].join("\n\n");
}

// One JSON object of a config file, read as people write it. Every complaint names the setting.

import { encodedLength, MAX_MESSAGE_BYTES } from "../../../chat/text.js";
import { ConfigError } from "../../text/configFile.js";

/** `timeZone`, `timezone` and `time_zone` are one name. */
const folded = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, "");

export const isObject = (value: unknown): value is object =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** What is left of a setting whose value was cleared. */
export const isBlank = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === "string" && !value.trim());

export class Section {
  readonly #fields = new Map<string, unknown>();
  readonly #path: string;

  /** Without `known`, any name is allowed. */
  constructor(value: unknown, path: string, known?: readonly string[]) {
    if (!isObject(value)) throw new ConfigError(`${path || "the file"}: expected { … }`);
    this.#path = path && `${path}.`;
    for (const [written, field] of Object.entries(value)) {
      const name = known ? known.find((candidate) => folded(candidate) === folded(written)) : written;
      if (name === undefined)
        throw new ConfigError(`${this.#path}${written} is not one of ${known?.join(", ") ?? ""}`);
      if (this.#fields.has(name)) throw new ConfigError(`${this.#path}${name} is set twice`);
      this.#fields.set(name, field);
    }
  }

  /** The blank ones too. */
  get names(): string[] {
    return [...this.#fields.keys()];
  }

  /** A blank value counts as unset. */
  raw(name: string): unknown {
    const value = this.#fields.get(name);
    return isBlank(value) ? undefined : value;
  }

  fail(name: string, expected: string): never {
    const value = this.raw(name);
    const actual = value === undefined ? "nothing" : JSON.stringify(value).slice(0, 60);
    throw new ConfigError(`${this.#path}${name}: expected ${expected}, got ${actual}`);
  }

  text(name: string, maxBytes = MAX_MESSAGE_BYTES): string | undefined {
    const value = this.raw(name);
    if (value === undefined) return undefined;
    if (typeof value !== "string") this.fail(name, "text in quotes");
    const text = value.trim().normalize();
    return encodedLength(text) > maxBytes ? this.fail(name, `at most ${maxBytes} bytes`) : text;
  }

  required(name: string, maxBytes?: number): string {
    return this.text(name, maxBytes) ?? this.fail(name, "text in quotes");
  }

  /** Undefined for any value that is neither. */
  flag(name: string): boolean | undefined {
    const word = JSON.stringify(this.raw(name) ?? "").replace(/[\s"]/g, "");
    return /^(true|yes|on)$/i.test(word) ? true : /^(false|no|off|never)$/i.test(word) ? false : undefined;
  }

  /** In quotes too, but without separators: "1,000" and "1.000" mean different things in different places. */
  count(name: string, expected = "a whole number above 0"): number | undefined {
    const value = this.raw(name);
    if (value === undefined) return undefined;
    const number = typeof value === "string" && /^\s*\d+\s*$/.test(value) ? Number(value) : value;
    return Number.isSafeInteger(number) && Number(number) > 0 ? Number(number) : this.fail(name, expected);
  }

  /** A single value is a list of one. */
  list(name: string): unknown[] | undefined {
    const value = this.raw(name);
    return value === undefined ? undefined : [value].flat().filter((item) => !isBlank(item));
  }

  section(name: string, known?: readonly string[]): Section {
    return new Section(this.raw(name) ?? {}, this.#path + name, known);
  }
}

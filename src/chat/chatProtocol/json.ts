// Decoders for JSON that a peer wrote. Each checks a value and returns a copy with the known fields alone,
// and the types of the protocol are inferred from them.

import { type Bytes, fromUtf8 } from "../../smp/bytes.js";
import { ParseError } from "../../smp/errors.js";

/** Throws a `ParseError` for a value of another shape. */
export type Decoder<T> = (json: unknown) => T;

export type Fields = Record<string, Decoder<unknown>>;

type OptionalNames<F extends Fields> = {
  [N in keyof F]: undefined extends ReturnType<F[N]> ? N : never;
}[keyof F];

export type Decoded<F extends Fields> = { [N in Exclude<keyof F, OptionalNames<F>>]: ReturnType<F[N]> } & {
  [N in OptionalNames<F>]?: ReturnType<F[N]>;
};

function fail(expected: string): never {
  throw new ParseError(`expected ${expected}`);
}

/** Real messages nest about 15 deep. A host encodes again what it forwards, and that takes stack. */
const MAX_DEPTH = 64;

const deeperThan = (depth: number, json: unknown): boolean =>
  typeof json === "object" &&
  json !== null &&
  (depth === 0 || Object.values(json).some((value) => deeperThan(depth - 1, value)));

export function parseJson(bytes: Bytes): unknown {
  let json: unknown;
  try {
    json = JSON.parse(fromUtf8(bytes));
  } catch {
    // The engine's own message quotes the text.
    fail("JSON");
  }
  return deeperThan(MAX_DEPTH, json) ? fail(`JSON at most ${MAX_DEPTH} deep`) : json;
}

export const anyJson: Decoder<unknown> = (json) => json;

export const string: Decoder<string> = (json) => (typeof json === "string" ? json : fail("a string"));

export const boolean: Decoder<boolean> = (json) => (typeof json === "boolean" ? json : fail("a boolean"));

export const natural: Decoder<number> = (json) =>
  Number.isSafeInteger(json) && Number(json) >= 0 ? Number(json) : fail("a natural number");

export const matching =
  (pattern: RegExp): Decoder<string> =>
  (json) =>
    pattern.test(string(json)) ? string(json) : fail(pattern.source);

export const oneOf =
  <const T>(values: readonly T[]): Decoder<T> =>
  (json) =>
    values.find((value) => value === json) ?? fail(values.join(" or "));

/** A malformed value counts as missing, so that one bad detail does not cost the whole message. */
export const optional =
  <T>(decode: Decoder<T>): Decoder<T | undefined> =>
  (json) => {
    try {
      return json === undefined ? undefined : decode(json);
    } catch {
      return undefined;
    }
  };

/** Leaves out the malformed elements. */
export const array =
  <T>(decode: Decoder<T>): Decoder<T[]> =>
  (json) =>
    Array.isArray(json) ? json.flatMap((element) => optional(decode)(element) ?? []) : fail("an array");

export const object =
  <F extends Fields>(fields: F): Decoder<Decoded<F>> =>
  (json) => {
    if (typeof json !== "object" || json === null) return fail("an object");
    const decoded: Record<string, unknown> = {};
    for (const [name, decode] of Object.entries(fields)) {
      const value = decode((json as Record<string, unknown>)[name]);
      if (value !== undefined) decoded[name] = value;
    }
    return decoded as Decoded<F>;
  };

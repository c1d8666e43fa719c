// The small forms that several parts of the agent protocol share.

import { type Bytes, fromBase64, toBase64Url } from "../../smp/bytes.js";
import { type Curve, decodePubKey, encodePubKey } from "../../smp/crypto.js";
import { short } from "../../smp/encoding.js";
import { ParseError } from "../../smp/errors.js";
import type { Parser } from "../../smp/parser.js";

export type NonEmpty<T> = readonly [T, ...T[]];

export function nonEmpty<T>([first, ...rest]: readonly T[]): NonEmpty<T> {
  if (first === undefined) throw new ParseError("expected at least one item");
  return [first, ...rest];
}

export function sized(name: string, size: number, bytes: Bytes): Bytes {
  if (bytes.length !== size) throw new ParseError(`expected a ${name} of ${size} bytes, got ${bytes.length}`);
  return bytes;
}

export const encodeKey = (curve: Curve, key: Bytes): Bytes => short(encodePubKey(curve, key));

export const parseKey = (curve: Curve, parser: Parser): Bytes => decodePubKey(curve, parser.short());

export const formatKeyText = (curve: Curve, key: Bytes): string => toBase64Url(encodePubKey(curve, key));

export const parseKeyText = (curve: Curve, text: string): Bytes => decodePubKey(curve, fromBase64(text));

/** Escapes the values, and leaves out those that are empty. */
export const formatQuery = (params: Record<string, string | false | undefined>): string =>
  Object.entries(params)
    .flatMap(([name, value]) => (value ? `${name}=${encodeURIComponent(value)}` : []))
    .join("&");

export function queryParam(query: URLSearchParams, name: string): string {
  const value = query.get(name);
  if (value === null) throw new ParseError(`expected the parameter ${name}`);
  return value;
}

// The binary encoding shared by every SimpleX protocol. `Parser` reads each form under the same name.

import { type Bytes, concat } from "./bytes.js";

function unsigned(value: number, size: number): Bytes {
  if (!Number.isSafeInteger(value) || value < 0 || value >= 256 ** size) {
    throw new RangeError(`expected an integer of ${size} bytes, got ${value}`);
  }
  return Uint8Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** (size - 1 - i)) % 256);
}

export const word8 = (value: number): Bytes => unsigned(value, 1);
export const word16 = (value: number): Bytes => unsigned(value, 2);
export const word32 = (value: number): Bytes => unsigned(value, 4);

/** Counters and seconds, which never come near 2^53. */
export const int64 = (value: number): Bytes => unsigned(value, 8);

export const bool = (value: boolean): Bytes => concat(value ? "T" : "F");

/** Up to 255 bytes after a one-byte length. */
export const short = (bytes: Bytes): Bytes => concat(word8(bytes.length), bytes);

/** Up to 65,535 bytes after a two-byte length. */
export const large = (bytes: Bytes): Bytes => concat(word16(bytes.length), bytes);

export const maybe = <T>(value: T | undefined, encode: (value: T) => Bytes): Bytes =>
  value === undefined ? concat("0") : concat("1", encode(value));

export const list = <T>(items: readonly T[], encode: (item: T) => Bytes): Bytes =>
  concat(word8(items.length), ...items.map((item) => encode(item)));

// The two directions in which zstd reads bits (RFC 8878 §4.1). Numbers are little-endian in both.

import type { Bytes } from "../../../smp/bytes.js";
import { ParseError } from "../../../smp/errors.js";

export function check(condition: unknown): asserts condition {
  if (!condition) throw new ParseError("invalid zstd data");
}

/** The position of the highest bit that is set. */
export const log2 = (value: number): number => 31 - Math.clz32(value);

/** Bits outside `bytes` are zero. */
function bitsAt(bytes: Bytes, start: number, count: number): number {
  let value = 0;
  for (let at = start + count - 1; at >= start; at--)
    value = value * 2 + (((bytes[at >> 3] ?? 0) >> (at & 7)) & 1);
  return value;
}

/** For headers and table descriptions. */
export class ForwardBits {
  readonly #bytes: Bytes;
  #position = 0;

  constructor(bytes: Bytes) {
    this.#bytes = bytes;
  }

  read(count: number): number {
    this.#position += count;
    check(this.#position <= this.#bytes.length * 8);
    return bitsAt(this.#bytes, this.#position - count, count);
  }

  /** Skips to the next whole byte. */
  align(): void {
    this.#position = Math.ceil(this.#position / 8) * 8;
  }

  /** Takes `length` whole bytes, or all that are left. */
  take(length?: number): Bytes {
    this.align();
    const start = this.#position / 8;
    const end = length === undefined ? this.#bytes.length : start + length;
    check(end <= this.#bytes.length);
    this.#position = end * 8;
    return this.#bytes.subarray(start, end);
  }
}

/** For entropy-coded streams, which are read from their last set bit down. */
export class BackwardBits {
  readonly #bytes: Bytes;
  /** Negative once more has been read than there is. */
  left: number;

  constructor(bytes: Bytes) {
    const last = bytes.at(-1);
    check(last);
    this.#bytes = bytes;
    this.left = (bytes.length - 1) * 8 + log2(last);
  }

  read(count: number): number {
    return bitsAt(this.#bytes, (this.left -= count), count);
  }
}

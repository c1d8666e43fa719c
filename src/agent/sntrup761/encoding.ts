// Polynomials as bytes ("NTRU Prime: round 3", section 3.1).

import type { Bytes } from "../../smp/bytes.js";
import { Parser } from "../../smp/parser.js";
import { P, Q } from "./parameters.js";
import { type Polynomial, polynomial } from "./polynomial.js";

export const SMALL_SIZE = 191;

/** Two bits for each coefficient. */
export function encodeSmall(small: Polynomial): Bytes {
  const bytes = new Uint8Array(SMALL_SIZE);
  small.forEach((coefficient, i) => ((bytes[i >> 2] as number) |= (coefficient + 1) << (2 * (i & 3))));
  return bytes;
}

export const decodeSmall = (bytes: Bytes): Polynomial =>
  polynomial((i) => (((bytes[i >> 2] as number) >> (2 * (i & 3))) & 3) - 1);

/** Neighbours merge into one digit, which sheds its low bytes until its radix is below this. */
const LIMIT = 16_384;

/** Digits of mixed radix. Control flow follows the radices alone, as decapsulation encodes secret digits. */
function encodeDigits(digits: readonly number[], radices: readonly number[]): number[] {
  const last = radices.length === 1;
  const bytes: number[] = [];
  const mergedDigits: number[] = [];
  const mergedRadices: number[] = [];
  for (let i = 0; i < radices.length; i += 2) {
    const low = radices[i] as number;
    let digit = (digits[i] as number) + low * (digits[i + 1] ?? 0);
    let radix = low * (radices[i + 1] ?? 1);
    for (; radix >= (last ? 2 : LIMIT); radix = Math.ceil(radix / 256)) {
      bytes.push(digit & 255);
      digit >>= 8;
    }
    mergedDigits.push(digit);
    mergedRadices.push(radix);
  }
  return last ? bytes : bytes.concat(encodeDigits(mergedDigits, mergedRadices));
}

/** Only public keys and ciphertexts are decoded. Any bytes give digits in range. */
function decodeDigits(parser: Parser, radices: readonly number[]): number[] {
  const last = radices.length === 1;
  const shed: [value: number, weight: number][] = [];
  const mergedRadices: number[] = [];
  for (let i = 0; i < radices.length; i += 2) {
    let radix = (radices[i] as number) * (radices[i + 1] ?? 1);
    let [value, weight] = [0, 1];
    for (; radix >= (last ? 2 : LIMIT); radix = Math.ceil(radix / 256)) {
      value += weight * parser.word8();
      weight *= 256;
    }
    shed.push([value, weight]);
    mergedRadices.push(radix);
  }
  const upper = last ? [0] : decodeDigits(parser, mergedRadices);
  const merged = shed.map(([value, weight], i) => value + weight * (upper[i] as number));
  return radices.map(
    (radix, i) => Math.floor((merged[i >> 1] as number) / (i % 2 ? (radices[i - 1] as number) : 1)) % radix,
  );
}

const HALF = (Q - 1) / 2;

/** Every coefficient is a multiple of `step`: 1 in a public key, and 3 in a ciphertext. */
type Step = 1 | 3;

const radicesFor = (step: Step): number[] => Array<number>(P).fill((Q - 1) / step + 1);

export function encodeRq(element: Polynomial, step: Step): Bytes {
  // A division's time may depend on its operands. This product is exact for multiples of `step` below Q.
  const inverse = Math.ceil(2 ** 15 / step);
  const digits = Array.from(element, (coefficient) => ((coefficient + HALF) * inverse) >> 15);
  return Uint8Array.from(encodeDigits(digits, radicesFor(step)));
}

export function decodeRq(bytes: Bytes, step: Step): Polynomial {
  const digits = decodeDigits(new Parser(bytes), radicesFor(step));
  return polynomial((i) => (digits[i] as number) * step - HALF);
}

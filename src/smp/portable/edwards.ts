// Points on a·x² + y² = 1 + d·x²·y² (RFC 8032 sections 5.1 and 5.2). Coordinates may be negative until encoded.

import { mod } from "@noble/curves/abstract/modular.js";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import type { Bytes } from "../bytes.js";
import { invert, power } from "./fields.js";

export interface EdwardsCurve {
  readonly p: bigint;
  readonly a: bigint;
  readonly d: bigint;
  /** The base point has this y and an even x. */
  readonly baseY: bigint;
  /** The order of the base point. */
  readonly order: bigint;
  readonly cofactor: bigint;
  /** Of an encoded point or scalar, in bytes. */
  readonly size: number;
}

/** Projective: the point (x/z, y/z). */
export type Point = readonly [x: bigint, y: bigint, z: bigint];

/** Section 5.2.4, for any a. It is complete on both curves, so it doubles too. */
export function add({ p, a, d }: EdwardsCurve, [x1, y1, z1]: Point, [x2, y2, z2]: Point): Point {
  const A = (z1 * z2) % p;
  const B = A * A;
  const C = (x1 * x2) % p;
  const D = (y1 * y2) % p;
  const E = d * C * D;
  const F = (B - E) % p;
  const G = (B + E) % p;
  return [(A * F * (x1 * y2 + y1 * x2)) % p, (A * G * (D - a * C)) % p, (F * G) % p];
}

export const negate = ([x, y, z]: Point): Point => [-x, y, z];

const NEUTRAL: Point = [0n, 1n, 1n];

/**
 * k·P + l·Q, give or take a point of small order if P or Q has such a part. Each scalar is made odd by adding the
 * order, and written with the digits 1 and −1, so every step adds ±(P + Q) or ±(P − Q). For k·P alone, as with a
 * secret scalar, the digits always agree, and the steps are the same for every k.
 */
export function multiply(curve: EdwardsCurve, k: bigint, P: Point, l = k, Q = NEUTRAL): Point {
  const { order, size } = curve;
  const bits = BigInt(8 * size);
  const recode = (reduced: bigint): bigint => reduced + order * (1n + (reduced & 1n)) + (1n << bits);
  const digits = recode(k % order);
  const differences = digits ^ recode(l % order);
  const [plus, minus] = [add(curve, P, Q), add(curve, P, negate(Q))];
  let sum = NEUTRAL;
  for (let i = bits; i > 0n; i--) {
    const [x, y, z] = (differences >> i) & 1n ? minus : plus;
    sum = add(curve, add(curve, sum, sum), [x * (((digits >> i) & 1n) * 2n - 1n), y, z]);
  }
  return sum;
}

export function hasSmallOrder(curve: EdwardsCurve, point: Point): boolean {
  for (let factor = 1n; factor < curve.cofactor; factor *= 2n) point = add(curve, point, point);
  const [x, y, z] = point;
  return x === 0n && (y - z) % curve.p === 0n;
}

/** Section 5.1.2: y, with the low bit of x on top. */
export function encodePoint({ p, size }: EdwardsCurve, [x, y, z]: Point): Bytes {
  const scale = invert(z, p);
  return numberToBytesLE(mod(y * scale, p) | ((mod(x * scale, p) & 1n) << BigInt(8 * size - 1)), size);
}

/** Sections 5.1.3 and 5.2.3. Throws unless this is the one encoding of a point on the curve. */
export function recoverPoint({ p, a, d, cofactor }: EdwardsCurve, y: bigint, xParity = 0n): Point {
  const u = y * y - 1n;
  const v = d * y * y - a;
  const isRoot = (x: bigint): boolean => (v * x * x - u) % p === 0n;
  // The exponent is (p − 5)/8 for Ed25519, where the root may be off by a factor of √−1, and (p − 3)/4 for Ed448.
  let x = u * power((u * v) % p, p / cofactor, p);
  if (!isRoot(x)) x *= power(2n, p / 4n, p);
  x = mod(x, p);
  if (y >= p || !isRoot(x) || (x === 0n && xParity === 1n)) throw new RangeError("invalid point");
  return [(x & 1n) === xParity ? x : -x, y, 1n];
}

export function decodePoint(curve: EdwardsCurve, bytes: Bytes): Point {
  const number = bytesToNumberLE(bytes);
  const yBits = 8 * curve.size - 1;
  return recoverPoint(curve, BigInt.asUintN(yBits, number), number >> BigInt(yBits));
}

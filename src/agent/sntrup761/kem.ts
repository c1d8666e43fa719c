// Streamlined NTRU Prime, the ratchet's post-quantum KEM ("NTRU Prime: round 3", sections 2.3 and 3.2).
// The source neither branches nor indexes on a secret. What an engine makes of it is beyond JavaScript's control.

import { type Bytes, concat } from "../../smp/bytes.js";
import { sha512 } from "../../smp/crypto.js";
import type { KeyPair, Random } from "../../smp/env.js";
import { Parser } from "../../smp/parser.js";
import { decodeRq, decodeSmall, encodeRq, encodeSmall, SMALL_SIZE } from "./encoding.js";
import { KEM_PUBLIC_KEY_SIZE, Q, W } from "./parameters.js";
import { isNonzero, multiply, type Polynomial, reciprocal, reduce } from "./polynomial.js";
import { randomShort, randomSmall } from "./sampling.js";

const HASH_SIZE = 32;

/** The byte that keeps each use of the hash apart. */
const REJECTED_SESSION = 0;
const SESSION = 1;
const CONFIRM = 2;
const INPUT = 3;
const PUBLIC_KEY = 4;

const hash = (domain: number, ...parts: Bytes[]): Bytes =>
  sha512(concat(Uint8Array.of(domain), ...parts)).slice(0, HASH_SIZE);

const triple = (small: Polynomial): Polynomial => small.map((coefficient) => 3 * coefficient);

function sampleInvertible(sample: () => Polynomial, m: number): [Polynomial, inverse: Polynomial] {
  for (;;) {
    const candidate = sample();
    const inverse = reciprocal(candidate, m);
    if (inverse) return [candidate, inverse];
  }
}

/** The public key is h = g/(3f). The private key is f, 1/g, the public key, the rejection secret and a hash. */
export function sntrup761Keypair(random: Random): KeyPair {
  const [g, gInverse] = sampleInvertible(() => randomSmall(random), 3);
  const [f, fInverse] = sampleInvertible(() => randomShort(random), Q);
  const ONE_THIRD = (1 - Q) / 3;
  const h = multiply(fInverse, g, Q).map((coefficient) => reduce(ONE_THIRD * coefficient, Q));
  const publicKey = encodeRq(h, 1);
  const privateKey = concat(
    encodeSmall(f),
    encodeSmall(gInverse),
    publicKey,
    random(SMALL_SIZE),
    hash(PUBLIC_KEY, publicKey),
  );
  return { publicKey, privateKey };
}

/** Round(h·r), then a hash that confirms r. */
function encrypt(r: Polynomial, publicKey: Bytes, publicKeyHash: Bytes): Bytes {
  const rounded = multiply(decodeRq(publicKey, 1), r, Q).map((x) => x - reduce(x, 3));
  return concat(encodeRq(rounded, 3), hash(CONFIRM, hash(INPUT, encodeSmall(r)), publicKeyHash));
}

/** 3f·c is g·r plus a multiple of 3. A result of the wrong weight is replaced by a fixed short polynomial. */
function decrypt(ciphertext: Bytes, f: Polynomial, gInverse: Polynomial): Polynomial {
  const gr = multiply(decodeRq(ciphertext, 3), triple(f), Q).map((x) => reduce(x, 3));
  const r = multiply(gr, gInverse, 3);
  const wrongWeight = isNonzero(r.reduce((weight, x) => weight + x * x, 0) - W);
  return r.map((x, i) => x + wrongWeight * (Number(i < W) - x));
}

export function sntrup761Enc(random: Random, publicKey: Bytes): { ciphertext: Bytes; sharedKey: Bytes } {
  const r = randomShort(random);
  const ciphertext = encrypt(r, publicKey, hash(PUBLIC_KEY, publicKey));
  return { ciphertext, sharedKey: hash(SESSION, hash(INPUT, encodeSmall(r)), ciphertext) };
}

/** Implicit rejection: a ciphertext that encapsulation did not make gives a key that its sender cannot know. */
export function sntrup761Dec(ciphertext: Bytes, privateKey: Bytes): Bytes {
  const key = new Parser(privateKey);
  const r = decrypt(ciphertext, decodeSmall(key.take(SMALL_SIZE)), decodeSmall(key.take(SMALL_SIZE)));
  const publicKey = key.take(KEM_PUBLIC_KEY_SIZE);
  const rho = key.take(SMALL_SIZE);
  const expected = encrypt(r, publicKey, key.take(HASH_SIZE));
  const rejected = isNonzero(
    expected.reduce(
      (bits, byte, i) => bits | (byte ^ (ciphertext[i] as number)),
      expected.length ^ ciphertext.length,
    ),
  );
  const select = (accept: number, reject: number): number => accept ^ (-rejected & (accept ^ reject));
  const input = encodeSmall(r).map((byte, i) => select(byte, rho[i] as number));
  return hash(select(SESSION, REJECTED_SESSION), hash(INPUT, input), ciphertext);
}

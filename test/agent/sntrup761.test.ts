import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeRq, encodeRq } from "../../src/agent/sntrup761/encoding.js";
import { sntrup761Dec, sntrup761Enc, sntrup761Keypair } from "../../src/agent/sntrup761/kem.js";
import { KEM_PUBLIC_KEY_SIZE, P, Q, W } from "../../src/agent/sntrup761/parameters.js";
import { multiply, polynomial, reciprocal, reduce } from "../../src/agent/sntrup761/polynomial.js";
import { randomShort } from "../../src/agent/sntrup761/sampling.js";
import { concat } from "../../src/smp/bytes.js";
import { sha256 } from "../../src/smp/crypto.js";
import { seededRandom } from "../support/seededEnv.js";
import { fromHex, toHex, vector } from "../support/vectors.js";

const flipped = (bytes, i) => bytes.with(i, bytes.at(i) ^ 1);

describe.each(vector("sntrup761").map((recorded, i) => [i, recorded]))("the app's key %i", (i, recorded) => {
  const privateKey = fromHex(recorded.secretKey);

  it("decapsulates the app's ciphertext", () => {
    expect(toHex(sntrup761Dec(fromHex(recorded.ciphertext), privateKey))).toBe(recorded.sharedKey);
  });

  it("decapsulates ours", () => {
    const { ciphertext, sharedKey } = sntrup761Enc(
      seededRandom(i),
      privateKey.subarray(382, 382 + KEM_PUBLIC_KEY_SIZE),
    );
    expect(sntrup761Dec(ciphertext, privateKey)).toEqual(sharedKey);
  });
});

// Each digest is of what the C code in simplexmq's cbits gives for the same random bytes.
it.each([
  [0, "4704f582cb146c6d8147af42f2feb122f27e87167df4f0e444bc9c8a02832481"],
  [1, "9e350965442872a95b0abc25d1bd78500b7cadc52d8aab0bcf137b7f31cfb245"],
  [2, "9dc75d67d03d52f64f94d6a6d60136f2f12a3a6935e57a0f9bddba1720bfdfb2"],
  [3, "4893971fe460372df86ab1894b0b4bdaf30be0c8955a5f318f2a33331bdb046a"],
])("makes keys, encapsulates and rejects as the reference does, with seed %i", (seed, digest) => {
  const random = seededRandom(seed);
  const { publicKey, privateKey } = sntrup761Keypair(random);
  const { ciphertext, sharedKey } = sntrup761Enc(random, publicKey);
  const forgeries = [flipped(ciphertext, 0), flipped(ciphertext, -1), random(ciphertext.length)];
  const rejections = forgeries.map((forgery) => sntrup761Dec(forgery, privateKey));
  expect(toHex(sha256(concat(publicKey, privateKey, ciphertext, sharedKey, ...rejections)))).toBe(digest);
  expect(rejections).not.toContainEqual(sharedKey);
});

describe("polynomials", () => {
  const HALF = (Q - 1) / 2;

  it.each([3, Q])("reduce exactly modulo %i, up to the largest product", (m) => {
    const values = fc.integer({ min: -3 * P * HALF * 3, max: 3 * P * HALF * 3 });
    fc.assert(
      fc.property(values, (x) => Math.abs(reduce(x, m)) <= (m - 1) / 2 && (x - reduce(x, m)) % m === 0),
      { numRuns: 5000 },
    );
  });

  it.each([3, Q])("have inverses modulo %i, but for zero", (m) => {
    const a = randomShort(seededRandom(m));
    expect(multiply(a, reciprocal(a, m), m)).toEqual(polynomial((i) => Number(i === 0)));
    expect(
      reciprocal(
        polynomial(() => 0),
        m,
      ),
    ).toBeUndefined();
  });

  it("are short whatever the random bytes", () => {
    for (const random of [seededRandom(0), (n) => new Uint8Array(n), (n) => new Uint8Array(n).fill(255)]) {
      expect(randomShort(random).filter((x) => Math.abs(x) === 1)).toHaveLength(W);
    }
  });

  it.each([
    [1, 1158],
    [3, 1007],
  ])("in steps of %i decode from any %i bytes, and then survive a round trip", (step, size) => {
    fc.assert(
      fc.property(fc.nat(), (seed) => {
        const element = decodeRq(seededRandom(seed)(size), step);
        expect(element.every((x) => Math.abs(x) <= HALF && x % step === 0)).toBe(true);
        expect(encodeRq(element, step)).toHaveLength(size);
        expect(decodeRq(encodeRq(element, step), step)).toEqual(element);
      }),
      { numRuns: 30 },
    );
  });
});

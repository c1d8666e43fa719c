import { createHash } from "node:crypto";
import { ed25519, ED25519_TORSION_SUBGROUP, x25519 as nobleX25519 } from "@noble/curves/ed25519.js";
import { ed448, ED448_TORSION_SUBGROUP, x448 as nobleX448 } from "@noble/curves/ed448.js";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concat, EMPTY } from "../../src/smp/bytes.js";
import { Ed25519, ed25519PublicKey, ed25519Sign, Ed448, verify } from "../../src/smp/portable/eddsa.js";
import { decodePoint, encodePoint } from "../../src/smp/portable/edwards.js";
import { sha3_256, shake256 } from "../../src/smp/portable/keccak.js";
import { montgomeryCurve } from "../../src/smp/portable/keyAgreement.js";
import { seededRandom } from "../support/seededEnv.js";
import { fromHex, toHex } from "../support/vectors.js";

const RUNS = 12;
const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const forAll = (...args) => fc.assert(fc.property(...args), { numRuns: RUNS });

function attempt(action, otherwise = undefined) {
  try {
    return action();
  } catch {
    return otherwise;
  }
}

it.each([0, 1, 134, 135, 136, 137, 271, 272, 1000])("hashes %i bytes as OpenSSL does", (length) => {
  const message = seededRandom(length)(length);
  expect(toHex(sha3_256(message))).toBe(createHash("sha3-256").update(message).digest("hex"));
  expect(toHex(shake256(message))).toBe(
    createHash("shake256", { outputLength: 114 }).update(message).digest("hex"),
  );
});

it("gives NIST's examples for FIPS 202 with no input", () => {
  expect(toHex(sha3_256(EMPTY))).toBe("a7ffc6f8bf1ed76651c14756a061d662f580ff4de43b49fa82d80a4b80f8434a");
  expect(toHex(shake256(EMPTY))).toMatch(/^46b9dd2b0ba88d13233b3feb743eeb243fcd52ea62b81b82b50c27646ed5762f/);
});

it("passes the first test of RFC 8032 section 7.1", () => {
  const privateKey = fromHex("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60");
  const publicKey = fromHex("d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a");
  const signature = fromHex(
    "e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155" +
      "5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b",
  );
  expect(ed25519PublicKey(privateKey)).toEqual(publicKey);
  expect(ed25519Sign(privateKey, EMPTY)).toEqual(signature);
  expect(verify(Ed25519, publicKey, signature, EMPTY)).toBe(true);
});

it("passes the first test of RFC 8032 section 7.4", () => {
  const publicKey = fromHex(
    "5fd7449b59b461fd2ce787ec616ad46a1da1342485a70e1f8a0ea75d80e96778" +
      "edf124769b46c7061bd6783df1e50f6cd1fa1abeafe8256180",
  );
  const signature = fromHex(
    "533a37f6bbe457251f023c0d88f976ae2dfb504a843e34d2074fd823d41a591f" +
      "2b233f034f628281f2fd7a22ddd47d7828c59bd0a21bfd3980ff0d2028d4b18a" +
      "9df63e006c5d1c2d345b925d8dc00b4104852db99ac5c7cdda8530a113a0f4db" +
      "b61149f05a7363268c71d95808ff2e652600",
  );
  expect(verify(Ed448, publicKey, signature, EMPTY)).toBe(true);
});

describe.each([
  ["X25519", montgomeryCurve("X25519"), nobleX25519, 32],
  ["X448", montgomeryCurve("X448"), nobleX448, 56],
])("%s", (_, ours, noble, size) => {
  it("agrees with noble's own curve", () => {
    forAll(
      fc.oneof(bytes(size), fc.constant(new Uint8Array(size).fill(255))),
      bytes(size),
      (privateKey, point) => {
        expect(ours.getPublicKey(privateKey)).toEqual(noble.getPublicKey(privateKey));
        const [actual, expected] = [ours, noble].map((curve) =>
          attempt(() => curve.getSharedSecret(privateKey, point)),
        );
        expect(actual).toEqual(expected);
      },
    );
  });

  it("refuses a point of low order", () => {
    expect(() => ours.getSharedSecret(seededRandom(0)(size), new Uint8Array(size))).toThrow();
  });
});

it("makes the Ed25519 keys and signatures that noble makes", () => {
  forAll(bytes(32), fc.uint8Array(), (privateKey, message) => {
    expect(ed25519PublicKey(privateKey)).toEqual(ed25519.getPublicKey(privateKey));
    expect(ed25519Sign(privateKey, message)).toEqual(ed25519.sign(message, privateKey));
  });
});

describe.each([
  ["Ed25519", Ed25519, ed25519, ED25519_TORSION_SUBGROUP],
  ["Ed448", Ed448, ed448, ED448_TORSION_SUBGROUP],
])("%s verification", (_, scheme, noble, torsion) => {
  const { size, order, p } = scheme;
  const { Point } = noble;
  const encode = (number) => numberToBytesLE(number, size);
  const signBit = 1n << BigInt(8 * size - 1);

  /** Our verdict, which has to be noble's strict one. */
  function verdict(publicKey, signature, message) {
    const accepted = attempt(() => verify(scheme, publicKey, signature, message), false);
    expect(accepted).toBe(
      attempt(() => noble.verify(signature, message, publicKey, { zip215: false }), false),
    );
    return accepted;
  }

  /** A signature by the scalar `a` with the nonce `r`, whatever bytes stand for their points. */
  function forge(a, A, r, R, message) {
    const k = bytesToNumberLE(scheme.hash(concat(R, A, message)));
    return concat(R, encode((r + k * a) % order));
  }

  it("accepts a signature, and refuses it with any one bit changed", () => {
    forAll(bytes(size), bytes(20), fc.nat(2), fc.nat(), (privateKey, message, part, bit) => {
      const input = [noble.getPublicKey(privateKey), noble.sign(message, privateKey), message.slice()];
      expect(verdict(...input)).toBe(true);
      input[part][(bit >> 3) % input[part].length] ^= 1 << (bit & 7);
      expect(verdict(...input)).toBe(false);
    });
  });

  const message = concat("message");
  const [A, R] = [5n, 7n].map((scalar) => Point.BASE.multiply(scalar));
  const valid = forge(5n, A.toBytes(), 7n, R.toBytes(), message);

  it("refuses an S that is not reduced, and input of the wrong length", () => {
    expect(verdict(A.toBytes(), valid, message)).toBe(true);
    const malleated = concat(R.toBytes(), encode(bytesToNumberLE(valid.subarray(size)) + order));
    expect(verdict(A.toBytes(), malleated, message)).toBe(false);
    expect(verdict(A.toBytes(), concat(valid, "\0"), message)).toBe(false);
    expect(verdict(concat(A.toBytes(), "\0"), valid, message)).toBe(false);
  });

  it.each(torsion)("refuses the key of small order %s, and ignores it as a part of a point", (hex) => {
    const small = fromHex(hex);
    expect(verdict(small, forge(0n, small, 7n, R.toBytes(), message), message)).toBe(false);
    const [mixedA, mixedR] = [A, R].map((point) => point.add(Point.fromBytes(small)).toBytes());
    expect(verdict(mixedA, forge(5n, mixedA, 7n, mixedR, message), message)).toBe(true);
  });

  it("takes one encoding of a point only", () => {
    const withR = (number) =>
      verdict(A.toBytes(), forge(5n, A.toBytes(), 0n, encode(number), message), message);
    expect([1n, 1n + p, 1n + signBit].map(withR)).toEqual([true, false, false]);
  });

  it("decodes the points that noble decodes", () => {
    const candidates = fc.tuple(fc.bigInt(0n, p + 18n), fc.constantFrom(0n, signBit));
    fc.assert(
      fc.property(candidates, ([y, sign]) => {
        const encoded = encode(y | sign);
        const ours = attempt(() => encodePoint(scheme, decodePoint(scheme, encoded)));
        expect(ours).toEqual(attempt(() => Point.fromBytes(encoded, false).toBytes()));
      }),
      { numRuns: 4 * RUNS },
    );
  });
});

import { generateKeyPairSync, sign } from "node:crypto";
import { afterEach, describe, expect, test, vi } from "vitest";
import { nodePrimitives } from "../../src/server/platform/nodePrimitives.js";
import { concat, EMPTY, fromBase64, utf8 } from "../../src/smp/bytes.js";
import { CryptoError } from "../../src/smp/errors.js";
import { systemRandom, webPrimitives } from "../../src/smp/systemEnv.js";
import { seededRandom } from "../support/seededEnv.js";
import { fromHex, toHex } from "../support/vectors.js";

const random = seededRandom("primitives");

afterEach(() => vi.restoreAllMocks());

describe.each([
  ["node:crypto", nodePrimitives],
  ["WebCrypto", webPrimitives()],
  ["noble", webPrimitives([])],
])("%s", (_, primitives) => {
  test("X25519 matches RFC 7748 section 6.1", async () => {
    const alice = fromHex("77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a");
    const bob = fromHex("de9edb7d7b7dc1b4d35b61c2ece435373f8343c85b78674dadfc7e146f882b4f");
    expect(await primitives.publicKey("X25519", alice)).toEqual(
      fromHex("8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a"),
    );
    expect(await primitives.dh("X25519", bob, alice)).toEqual(
      fromHex("4a5d9d5ba4ce2de1728e3bf480350f25e07e21c947d19e3376f09b3c1e161742"),
    );
  });

  test("X448 agrees with OpenSSL", async () => {
    const [alice, bob] = [random(56), random(56)];
    expect(await primitives.dh("X448", await nodePrimitives.publicKey("X448", bob), alice)).toEqual(
      await nodePrimitives.dh("X448", await primitives.publicKey("X448", alice), bob),
    );
  });

  test.each([
    ["X25519", 32],
    ["X448", 56],
  ])("%s refuses a key of low order or of the wrong length", async (curve, size) => {
    for (const key of [new Uint8Array(size), new Uint8Array(size).with(0, 1), random(size - 1)]) {
      await expect(primitives.dh(curve, key, random(size))).rejects.toThrow(CryptoError);
    }
  });

  test("Ed25519 matches RFC 8032 section 7.1, with the key imported or cached", async () => {
    const key = fromHex("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60");
    expect(toHex(await primitives.publicKey("Ed25519", key))).toBe(
      "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a",
    );
    for (let i = 0; i < 2; i++) {
      expect(toHex(await primitives.sign(key, EMPTY))).toBe(
        "e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e065224901555fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b",
      );
    }
  });

  test("verification is false for anything but a valid signature", async () => {
    const [message, short, long] = [utf8("message"), random(32), generateKeyPairSync("ed448")];
    for (const [curve, publicKey, signature] of [
      [
        "Ed25519",
        await nodePrimitives.publicKey("Ed25519", short),
        await nodePrimitives.sign(short, message),
      ],
      ["Ed448", fromBase64(long.publicKey.export({ format: "jwk" }).x), sign(null, message, long.privateKey)],
    ]) {
      expect(await primitives.verify(curve, publicKey, signature, message)).toBe(true);
      expect(await primitives.verify(curve, publicKey, signature, utf8("massage"))).toBe(false);
      expect(await primitives.verify(curve, publicKey, signature.subarray(1), message)).toBe(false);
      expect(await primitives.verify(curve, publicKey.subarray(1), signature, message)).toBe(false);
    }
  });

  test("AES-GCM takes 16-byte IVs and authenticates everything", async () => {
    const [key, iv, assocData, plaintext] = [random(32), random(16), random(9), random(100)];
    const sealed = await primitives.encryptAEAD(key, iv, assocData, plaintext);
    expect(sealed).toEqual(await nodePrimitives.encryptAEAD(key, iv, assocData, plaintext));
    expect(await primitives.decryptAEAD(key, iv, assocData, sealed)).toEqual(plaintext);
    expect(await primitives.decryptAEAD(key, iv, EMPTY, sealed)).toBeUndefined();
    expect(await primitives.decryptAEAD(key, iv, assocData, sealed.subarray(0, 8))).toBeUndefined();
  });
});

test("WebCrypto does the work where it can, and noble where it refuses the curve", async () => {
  const [primitives, key] = [webPrimitives(), random(32)];
  const sign = vi.spyOn(crypto.subtle, "sign");
  const importKey = vi.spyOn(crypto.subtle, "importKey");
  const signature = await primitives.sign(key, EMPTY);
  await primitives.sign(key, EMPTY);
  expect([importKey.mock.calls.length, sign.mock.settledResults.map(({ type }) => type)]).toEqual([
    1,
    ["fulfilled", "fulfilled"],
  ]);
  importKey.mockRejectedValue(new DOMException("Unrecognized name", "NotSupportedError"));
  expect(await primitives.sign(key.slice(), EMPTY)).toEqual(signature);
  expect(sign).toHaveBeenCalledTimes(2);
});

test.each([
  ["Ed25519", 32],
  ["Ed448", 57],
])("noble is not told to accept the %s key that fits every message", async (curve, size) => {
  const neutralPoint = new Uint8Array(size).with(0, 1);
  const signature = concat(neutralPoint, new Uint8Array(size));
  expect(await webPrimitives([]).verify(curve, neutralPoint, signature, utf8("anything"))).toBe(false);
});

test("randomness comes in any length", () => {
  expect(systemRandom(70_000).subarray(-32)).not.toEqual(new Uint8Array(32));
});

import { generateKeyPairSync, hkdfSync } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { concat, utf8 } from "../../src/smp/bytes.js";
import * as crypto from "../../src/smp/crypto.js";
import { CryptoError, ParseError } from "../../src/smp/errors.js";
import { fromHex, toHex } from "../support/vectors.js";

const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const CURVES = ["X25519", "X448", "Ed25519", "Ed448"];

describe("keys", () => {
  test.each(CURVES)("%s keys are encoded as OpenSSL encodes them", (curve) => {
    const { publicKey, privateKey } = generateKeyPairSync(curve.toLowerCase());
    const { x, d } = privateKey.export({ format: "jwk" });
    const spki = publicKey.export({ format: "der", type: "spki" });
    const raw = new Uint8Array(Buffer.from(x, "base64url"));
    expect(toHex(crypto.encodePubKey(curve, raw))).toBe(toHex(spki));
    expect(crypto.decodeAnyPubKey(CURVES, spki)).toEqual({ curve, publicKey: raw });
    expect(toHex(crypto.encodePrivKey(curve, Buffer.from(d, "base64url")))).toBe(
      toHex(privateKey.export({ format: "der", type: "pkcs8" })),
    );
  });

  test("a key on another curve, of another length, or no key at all is a ParseError", () => {
    const der = crypto.encodePubKey("X25519", new Uint8Array(32));
    for (const bad of [
      der.subarray(0, -1),
      der.subarray(0, 12),
      concat(der, "x"),
      crypto.encodePubKey("Ed25519", new Uint8Array(32)),
    ]) {
      expect(() => crypto.decodePubKey("X25519", bad)).toThrow(ParseError);
    }
    fc.assert(
      fc.property(
        fc.uint8Array({ maxLength: 80, size: "max" }),
        (junk) => void expect(() => crypto.decodeAuthKey(junk)).toThrow(ParseError),
      ),
    );
  });
});

describe("padding", () => {
  test("has a length, then the message, then #", () => {
    expect(crypto.pad(utf8("hi"), 7)).toEqual(utf8("\0\x02hi###"));
    expect(crypto.pad(utf8("hi"), 4)).toEqual(utf8("\0\x02hi"));
  });

  test("refuses a message that does not fit, and a length past the end", () => {
    expect(() => crypto.pad(utf8("hi"), 3)).toThrow(RangeError);
    expect(() => crypto.unPad(utf8("\0\x03hi"))).toThrow(ParseError);
  });
});

describe("boxes", () => {
  test("match NaCl's crypto_box: the shared secret goes through HSalsa20 first", () => {
    // The secret and nonce of "Cryptography in NaCl", whose message starts with these bytes.
    const secret = fromHex("4a5d9d5ba4ce2de1728e3bf480350f25e07e21c947d19e3376f09b3c1e161742");
    const nonce = fromHex("69696ee955b62b73cd62bda875fc73d68219e0036b7a0b37");
    const sealed = crypto.cbEncryptNoPad(secret, nonce, fromHex("be075fc53c81f2d5cf141316ebeb0c7b"));
    expect(toHex(sealed.subarray(crypto.TAG_SIZE))).toBe("8e993b9f48681273c29650ba32fc76ce");
  });

  test("open again, from views at any offset, and not once a bit has changed", () => {
    const unaligned = (value) => concat("x", value).subarray(1);
    fc.assert(
      fc.property(
        bytes(32),
        bytes(24),
        fc.uint8Array({ maxLength: 98 }),
        fc.nat(115),
        (key, nonce, message, at) => {
          const sealed = crypto.cbEncrypt(key, nonce, message, 100);
          expect(sealed.length).toBe(116);
          expect(crypto.cbDecrypt(unaligned(key), unaligned(nonce), unaligned(sealed))).toEqual(message);
          expect(() => crypto.cbDecrypt(key, nonce, sealed.with(at, sealed[at] ^ 1))).toThrow(CryptoError);
          expect(() => crypto.cbDecrypt(key, nonce, sealed.subarray(0, at))).toThrow(CryptoError);
        },
      ),
    );
  });
});

test("hkdf agrees with OpenSSL's", () => {
  expect(crypto.hkdf(utf8("salt"), utf8("secret"), "info", 88)).toEqual(
    new Uint8Array(hkdfSync("sha512", "secret", "salt", "info", 88)),
  );
});

// Cryptography from node:crypto. Each operation is done by the time it returns, so promises settle in
// the order of the calls and a simulation repeats exactly.

import * as crypto from "node:crypto";
import { type Bytes, concat } from "../../smp/bytes.js";
import { type Curve, encodePrivKey, TAG_SIZE } from "../../smp/crypto.js";
import type { Env, Primitives } from "../../smp/env.js";
import { CryptoError } from "../../smp/errors.js";
import { systemClock, systemRandom } from "../../smp/systemEnv.js";

const base64Url = (bytes: Bytes): string => Buffer.from(bytes).toString("base64url");

// OpenSSL 3 takes many times longer to read a key as DER than as a JWK.
const importPublic = (crv: Curve, key: Bytes): crypto.KeyObject =>
  crypto.createPublicKey({ format: "jwk", key: { kty: "OKP", crv, x: base64Url(key) } });

function importPrivate(crv: Curve, key: Bytes): crypto.KeyObject {
  try {
    return crypto.createPrivateKey({ format: "jwk", key: { kty: "OKP", crv, d: base64Url(key), x: "" } });
  } catch {
    // Node derives the public half today, but RFC 8037 entitles it to insist on `x`.
    return crypto.createPrivateKey({
      format: "der",
      type: "pkcs8",
      key: Buffer.from(encodePrivKey(crv, key)),
    });
  }
}

/** Results are plain byte arrays: a Buffer's `slice` and `toJSON` differ. */
function withKey(curve: Curve, operation: () => Bytes): Promise<Bytes> {
  try {
    return Promise.resolve(new Uint8Array(operation()));
  } catch (cause) {
    return Promise.reject(new CryptoError(`invalid ${curve} key`, { cause }));
  }
}

export const nodePrimitives: Primitives = {
  publicKey: (curve, privateKey) =>
    withKey(curve, () =>
      Buffer.from(importPrivate(curve, privateKey).export({ format: "jwk" }).x ?? "", "base64url"),
    ),

  dh: (curve, publicKey, privateKey) =>
    withKey(curve, () =>
      crypto.diffieHellman({
        publicKey: importPublic(curve, publicKey),
        privateKey: importPrivate(curve, privateKey),
      }),
    ),

  sign: (privateKey, message) =>
    withKey("Ed25519", () => crypto.sign(null, message, importPrivate("Ed25519", privateKey))),

  verify(curve, publicKey, signature, message) {
    try {
      return Promise.resolve(crypto.verify(null, message, importPublic(curve, publicKey), signature));
    } catch {
      return Promise.resolve(false);
    }
  },

  encryptAEAD(key, iv, assocData, plaintext) {
    const cipher = crypto.createCipheriv("aes-256-gcm", key, iv).setAAD(assocData);
    return Promise.resolve(concat(cipher.update(plaintext), cipher.final(), cipher.getAuthTag()));
  },

  decryptAEAD(key, iv, assocData, sealed) {
    try {
      const decipher = crypto.createDecipheriv("aes-256-gcm", key, iv, { authTagLength: TAG_SIZE });
      decipher.setAAD(assocData).setAuthTag(sealed.subarray(-TAG_SIZE));
      return Promise.resolve(concat(decipher.update(sealed.subarray(0, -TAG_SIZE)), decipher.final()));
    } catch {
      return Promise.resolve(undefined);
    }
  },
};

export const nodeEnv: Env = { clock: systemClock, random: systemRandom, primitives: nodePrimitives };

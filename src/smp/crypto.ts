// Keys, boxes, padding and key derivation, as in Simplex.Messaging.Crypto.

import { hsalsa, xsalsa20poly1305 } from "@noble/ciphers/salsa.js";
import { hkdf as nobleHkdf } from "@noble/hashes/hkdf.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { type Bytes, concat, EMPTY, equalBytes, utf8 } from "./bytes.js";
import { word16 } from "./encoding.js";
import type { Env, KeyPair } from "./env.js";
import { CryptoError, ParseError } from "./errors.js";
import { Parser } from "./parser.js";

export { sha256, sha512 } from "@noble/hashes/sha2.js";

export const NONCE_SIZE = 24;
export const TAG_SIZE = 16;

/** The last arc of each object identifier 1.3.101.x (RFC 8410 section 3), and the size of a key. */
const CURVES = {
  X25519: { arc: 110, size: 32 },
  X448: { arc: 111, size: 56 },
  Ed25519: { arc: 112, size: 32 },
  Ed448: { arc: 113, size: 57 },
} as const;

export type Curve = keyof typeof CURVES;

export interface PublicKey<C extends Curve = Curve> {
  readonly curve: C;
  readonly publicKey: Bytes;
}

/** Authorizes commands: Ed25519 by a signature, X25519 by a deniable authenticator. */
export interface AuthKeyPair extends KeyPair {
  readonly curve: "Ed25519" | "X25519";
}

/** A peer may also sign with Ed448. */
export type PublicAuthKey = PublicKey<"Ed25519" | "Ed448" | "X25519">;

export async function generateKeyPair(
  { random, primitives }: Env,
  curve: "X25519" | "X448" | "Ed25519",
): Promise<KeyPair> {
  const privateKey = random(CURVES[curve].size);
  return { publicKey: await primitives.publicKey(curve, privateKey), privateKey };
}

/** Ed25519 unless told otherwise, as in the SimpleX apps. */
export const generateAuthKeyPair = async (
  env: Env,
  curve: AuthKeyPair["curve"] = "Ed25519",
): Promise<AuthKeyPair> => ({ curve, ...(await generateKeyPair(env, curve)) });

export const algorithmIdentifier = (curve: Curve): Bytes =>
  Uint8Array.of(0x30, 5, 6, 3, 43, 101, CURVES[curve].arc);

/** SubjectPublicKeyInfo (RFC 8410 section 4). On the wire a key is `short(encodePubKey(…))`. */
export function encodePubKey(curve: Curve, publicKey: Bytes): Bytes {
  const { size } = CURVES[curve];
  return Uint8Array.of(0x30, size + 10, ...algorithmIdentifier(curve), 3, size + 1, 0, ...publicKey);
}

/** PKCS #8 (RFC 8410 section 7). */
export function encodePrivKey(curve: Curve, privateKey: Bytes): Bytes {
  const { size } = CURVES[curve];
  return Uint8Array.of(
    0x30,
    size + 14,
    2,
    1,
    0,
    ...algorithmIdentifier(curve),
    4,
    size + 2,
    4,
    size,
    ...privateKey,
  );
}

/** Reads a key on one of `curves`. DER gives a key one encoding only, so encoding it again checks it all. */
export function decodeAnyPubKey<C extends Curve>(curves: readonly C[], der: Bytes): PublicKey<C> {
  for (const curve of curves) {
    const { size } = CURVES[curve];
    const publicKey = new Uint8Array(der.subarray(-size));
    if (equalBytes(encodePubKey(curve, publicKey), der)) return { curve, publicKey };
  }
  throw new ParseError(`expected an ${curves.join(" or ")} key`);
}

export const decodePubKey = (curve: Curve, der: Bytes): Bytes => decodeAnyPubKey([curve], der).publicKey;

export const decodeAuthKey = (der: Bytes): PublicAuthKey =>
  decodeAnyPubKey(["Ed25519", "Ed448", "X25519"], der);

export const encodeAuthKey = ({ curve, publicKey }: PublicAuthKey): Bytes => encodePubKey(curve, publicKey);

/** A two-byte length, the message, then `#` up to `paddedLength`. Throws `RangeError` if it does not fit. */
export function pad(message: Bytes, paddedLength: number): Bytes {
  if (message.length > paddedLength - 2) {
    throw new RangeError(`expected at most ${paddedLength - 2} bytes, got ${message.length}`);
  }
  const padded = new Uint8Array(paddedLength).fill(0x23, 2 + message.length);
  padded.set(word16(message.length));
  padded.set(message, 2);
  return padded;
}

export const unPad = (padded: Bytes): Bytes => new Parser(padded).large();

const words = (bytes: Bytes): Uint32Array => new Uint32Array(new Uint8Array(bytes).buffer);

/** NaCl's crypto_box_beforenm. SimpleX applies it to every key, shared secret and symmetric key alike. */
export function boxKey(key: Bytes): Bytes {
  if (key.length !== 32) throw new RangeError(`expected a key of 32 bytes, got ${key.length}`);
  const derived = new Uint32Array(8);
  hsalsa(words(utf8("expand 32-byte k")), words(key), new Uint32Array(4), derived);
  return new Uint8Array(derived.buffer);
}

const box = (key: Bytes, nonce: Bytes): ReturnType<typeof xsalsa20poly1305> =>
  xsalsa20poly1305(boxKey(key), nonce);

/** The tag, then the ciphertext. These four functions also stand for Haskell's `sbEncrypt` family. */
export const cbEncryptNoPad = (key: Bytes, nonce: Bytes, message: Bytes): Bytes =>
  box(key, nonce).encrypt(message);

export function cbDecryptNoPad(key: Bytes, nonce: Bytes, sealed: Bytes): Bytes {
  try {
    return box(key, nonce).decrypt(sealed);
  } catch {
    throw new CryptoError("cannot decrypt");
  }
}

export const cbEncrypt = (key: Bytes, nonce: Bytes, message: Bytes, paddedLength: number): Bytes =>
  cbEncryptNoPad(key, nonce, pad(message, paddedLength));

export const cbDecrypt = (key: Bytes, nonce: Bytes, sealed: Bytes): Bytes =>
  unPad(cbDecryptNoPad(key, nonce, sealed));

/** A response is sealed under the key of its request, with the nonce backwards. */
export const reverseNonce = (nonce: Bytes): Bytes => new Uint8Array(nonce).reverse();

/** HKDF with SHA-512. */
export const hkdf = (salt: Bytes, secret: Bytes, info: string, length: number): Bytes =>
  nobleHkdf(sha512, secret, salt, concat(info), length);

/** Two chain keys, one for each direction. */
export function sbcInit(salt: Bytes, secret: Bytes): [Bytes, Bytes] {
  const keys = new Parser(hkdf(salt, secret, "SimpleXSbChainInit", 64));
  return [keys.take(32), keys.take(32)];
}

/** One step of a chain: its next key, and the key and nonce for one box. */
export function sbcHkdf(chainKey: Bytes): { chainKey: Bytes; key: Bytes; nonce: Bytes } {
  const keys = new Parser(hkdf(EMPTY, chainKey, "SimpleXSbChain", 88));
  return { chainKey: keys.take(32), key: keys.take(32), nonce: keys.take(NONCE_SIZE) };
}

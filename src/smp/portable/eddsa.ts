// EdDSA (RFC 8032). No browser has Ed448, which is only ever verified. Ed25519 is for browsers that lack it too,
// and the only keys that it signs with authorize commands to a router. BigInt arithmetic is not constant-time.

import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import { type Bytes, concat } from "../bytes.js";
import { sha512 } from "../crypto.js";
import {
  add,
  decodePoint,
  type EdwardsCurve,
  encodePoint,
  hasSmallOrder,
  multiply,
  negate,
  recoverPoint,
} from "./edwards.js";
import { P25519, P448 } from "./fields.js";
import { shake256 } from "./keccak.js";

interface Scheme extends EdwardsCurve {
  readonly hash: (message: Bytes) => Bytes;
}

/** Section 5.1. */
export const Ed25519: Scheme = {
  p: P25519,
  a: -1n,
  d: 37095705934669439343138083508754565189542113879843219016388785533085940283555n,
  baseY: 0x6666666666666666666666666666666666666666666666666666666666666658n,
  order: 2n ** 252n + 27742317777372353535851937790883648493n,
  cofactor: 8n,
  size: 32,
  hash: sha512,
};

/** Section 5.2, with no prehash and an empty context. */
export const Ed448: Scheme = {
  p: P448,
  a: 1n,
  d: -39081n,
  baseY:
    298819210078481492676017930443930673437544040154080242095928241372331506189835876003536878655418784733982303233503462500531545062832660n,
  order: 2n ** 446n - 13818066809895115352007386748515426880336692474882178609894547503885n,
  cofactor: 4n,
  size: 57,
  hash: (message) => shake256(concat("SigEd448\0\0", message)),
};

const hashToScalar = ({ hash }: Scheme, ...parts: Bytes[]): bigint => bytesToNumberLE(hash(concat(...parts)));

/** Sections 5.1.7 and 5.2.7. Throws for a malformed point. A key of small order, which fits any message, fails. */
export function verify(scheme: Scheme, publicKey: Bytes, signature: Bytes, message: Bytes): boolean {
  const { size, order, baseY } = scheme;
  if (publicKey.length !== size || signature.length !== 2 * size) return false;
  const encodedR = signature.subarray(0, size);
  const S = bytesToNumberLE(signature.subarray(size));
  const A = decodePoint(scheme, publicKey);
  if (S >= order || hasSmallOrder(scheme, A)) return false;
  const k = hashToScalar(scheme, encodedR, publicKey, message);
  const expectedR = multiply(scheme, S, recoverPoint(scheme, baseY), k, negate(A));
  return hasSmallOrder(scheme, add(scheme, expectedR, negate(decodePoint(scheme, encodedR))));
}

const timesBase = (scalar: bigint): Bytes =>
  encodePoint(Ed25519, multiply(Ed25519, scalar, recoverPoint(Ed25519, Ed25519.baseY)));

/** Section 5.1.5. */
function expandPrivateKey(privateKey: Bytes): { scalar: bigint; prefix: Bytes } {
  if (privateKey.length !== Ed25519.size) throw new RangeError("invalid key");
  const digest = sha512(privateKey);
  const top = 2n ** 254n;
  return { scalar: (bytesToNumberLE(digest) & (top - 8n)) | top, prefix: digest.subarray(32) };
}

export const ed25519PublicKey = (privateKey: Bytes): Bytes => timesBase(expandPrivateKey(privateKey).scalar);

/** Section 5.1.6. */
export function ed25519Sign(privateKey: Bytes, message: Bytes): Bytes {
  const { scalar, prefix } = expandPrivateKey(privateKey);
  const r = hashToScalar(Ed25519, prefix, message);
  const R = timesBase(r);
  const k = hashToScalar(Ed25519, R, timesBase(scalar), message);
  return concat(R, numberToBytesLE((r + k * scalar) % Ed25519.order, Ed25519.size));
}

// Just enough DER (X.690) and X.509 (RFC 5280) to check a router against its key hash
// (simplex-messaging.md, "Router certificate").

import { type Bytes, equalBytes, fromUtf8, toBase64 } from "./bytes.js";
import { algorithmIdentifier, decodeAnyPubKey, decodePubKey, type PublicKey, sha256 } from "./crypto.js";
import type { Env, Primitives } from "./env.js";
import { CryptoError, ParseError } from "./errors.js";
import { Parser } from "./parser.js";

/** A certificate chain, leaf first, and the X25519 key of one session, signed by the leaf. */
export interface CertChainPubKey {
  readonly chain: readonly Bytes[];
  readonly signedKey: Bytes;
}

export const parseCertChainPubKey = (parser: Parser): CertChainPubKey => ({
  chain: parser.list(() => parser.large()),
  signedKey: parser.large(),
});

type VerifyKey = PublicKey<"Ed25519" | "Ed448">;

const EXPLICIT_VERSION = 0xa0;

/** Reads an element's tag and length, and returns the length. */
function derHeader(parser: Parser): number {
  parser.word8();
  const first = parser.word8();
  if (first < 0x80) return first;
  if (first === 0x81) return parser.word8();
  if (first === 0x82) return parser.word16();
  throw new ParseError("invalid DER length");
}

function derContent(element: Bytes | undefined): Bytes {
  if (!element) throw new ParseError("missing DER element");
  const parser = new Parser(element);
  return parser.take(derHeader(parser));
}

/** The members of a sequence, each with its header. */
function derMembers(sequence: Bytes | undefined): Bytes[] {
  const members = [];
  for (let rest = derContent(sequence); rest.length > 0;) {
    const parser = new Parser(rest);
    parser.take(derHeader(parser));
    const after = parser.tail();
    members.push(rest.subarray(0, rest.length - after.length));
    rest = after;
  }
  return members;
}

/** The key of a certificate that has not expired. A start in the future passes: visitors' clocks run slow. */
function certificateKey(env: Env, certificate: Bytes): VerifyKey {
  const fields = derMembers(derMembers(certificate)[0]);
  // After the optional version: serial number, algorithm, issuer, validity, subject, key.
  const [, , , validity, , key] = fields.slice(fields[0]?.[0] === EXPLICIT_VERSION ? 1 : 0);
  // RFC 5280 section 4.1.2.5: YYYYMMDDHHMMSSZ, or YYMMDDHHMMSSZ for the years 1950 to 2049.
  const time = fromUtf8(derContent(derMembers(validity)[1]));
  const notAfter = time.length === 13 ? (time < "50" ? "20" : "19") + time : time;
  const now = new Date(env.clock.now()).toISOString().replace(/\D/g, "").slice(0, 14);
  if (notAfter < now) throw new CryptoError("certificate has expired");
  if (!key) throw new ParseError("certificate has no key");
  return decodeAnyPubKey(["Ed25519", "Ed448"], key);
}

/** Checks SEQUENCE { object, algorithm, BIT STRING signature } and returns the object. */
async function verifyX509(env: Env, { curve, publicKey }: VerifyKey, signed: Bytes): Promise<Bytes> {
  const [object, algorithm, signature] = derMembers(signed);
  const valid =
    algorithm &&
    object &&
    equalBytes(algorithm, algorithmIdentifier(curve)) &&
    (await env.primitives.verify(curve, publicKey, derContent(signature).subarray(1), object));
  if (!valid) throw new CryptoError("bad signature");
  return object;
}

/** More routers than a chat meets. A router that sends a new leaf each time cannot make the set grow. */
const MAX_VERIFIED_LEAVES = 64;

/** Each entry is the hash of an identity certificate and that of a leaf which it was found to have signed. */
const verifiedLeaves = new WeakMap<Primitives, Set<string>>();

/** Ed448 is slow in a browser, and every reconnection brings the same leaf. Expiry is checked each time. */
async function verifyLeaf(env: Env, identity: Bytes, leaf: Bytes): Promise<void> {
  const identityKey = certificateKey(env, identity);
  const verified = verifiedLeaves.get(env.primitives) ?? new Set();
  verifiedLeaves.set(env.primitives, verified);
  const entry = toBase64(sha256(identity)) + toBase64(sha256(leaf));
  if (verified.has(entry)) return;
  await verifyX509(env, identityKey, leaf);
  if (verified.size >= MAX_VERIFIED_LEAVES) verified.clear();
  verified.add(entry);
}

/**
 * Returns the leaf's key. The identity certificate comes second and is pinned by `keyHash`, so the one or
 * two that may follow it add nothing.
 */
export async function verifyCertChain(env: Env, keyHash: Bytes, chain: readonly Bytes[]): Promise<VerifyKey> {
  const [leaf, identity] = chain;
  if (!leaf || !identity || chain.length > 4) throw new CryptoError("expected 2 to 4 certificates");
  if (!equalBytes(sha256(identity), keyHash))
    throw new CryptoError("certificate does not match the key hash");
  await verifyLeaf(env, identity, leaf);
  return certificateKey(env, leaf);
}

/** Returns the router's X25519 key for the session. Throws `CryptoError` or `ParseError`. */
export async function verifySessionKey(
  env: Env,
  keyHash: Bytes,
  { chain, signedKey }: CertChainPubKey,
): Promise<Bytes> {
  const leafKey = await verifyCertChain(env, keyHash, chain);
  // The signed object is a sequence that holds the key.
  return decodePubKey("X25519", derContent(await verifyX509(env, leafKey, signedKey)));
}

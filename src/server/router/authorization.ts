// Whether a command is authorized, found with the same work whatever the answer
// (simplex-messaging.md, "Router security requirements").

import { type Bytes, equalBytes, fromBase64, utf8 } from "../../smp/bytes.js";
import { type PublicAuthKey, sha256 } from "../../smp/crypto.js";
import type { Env } from "../../smp/env.js";
import { authorizedBytes, cbAuthenticate, type ParsedTransmission } from "../../smp/transmission.js";

/** The router's side of the session that a command came through. */
export interface SessionKeys {
  readonly sessionId: Bytes;
  readonly privateKey: Bytes;
}

const CURVE_BY_AUTHORIZATION_SIZE: Partial<Record<number, PublicAuthKey["curve"]>> = {
  64: "Ed25519",
  114: "Ed448",
  80: "X25519",
};

/** Each curve's base point: a valid key, so checking against it costs what a real check does. */
const STAND_IN_KEYS = {
  Ed25519: fromBase64("WGZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmZmY"),
  Ed448: fromBase64("FPow8lt5CJityNdOLBO9/cQ5fOYc/9M618KgBR6ceIdAmKNsc3PqS2LHyVY3IHaIJLy2bnFGP2kA"),
  X25519: fromBase64("CQAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"),
};

/** `keys` is empty for a queue that does not exist. */
export async function isAuthorized(
  { primitives }: Env,
  { sessionId, privateKey }: SessionKeys,
  transmission: ParsedTransmission,
  keys: readonly PublicAuthKey[],
): Promise<boolean> {
  const { authorization, corrId } = transmission;
  const curve = CURVE_BY_AUTHORIZATION_SIZE[authorization.length];
  if (!curve) return false;
  const authorized = authorizedBytes(sessionId, transmission);
  const verify = (publicKey: Bytes): Promise<boolean> =>
    curve === "X25519"
      ? primitives.dh(curve, publicKey, privateKey).then(
          (secret) => equalBytes(cbAuthenticate(secret, corrId, authorized), authorization),
          () => false,
        )
      : primitives.verify(curve, publicKey, authorization, authorized);

  const candidates = keys.filter((key) => key.curve === curve);
  if (candidates.length === 0) await verify(STAND_IN_KEYS[curve]);
  for (const { publicKey } of candidates) if (await verify(publicKey)) return true;
  return false;
}

/** Hashing first hides the password's length too. */
export const passwordMatches = (expected: string | undefined, given: Bytes | undefined): boolean =>
  expected === undefined || (given !== undefined && equalBytes(sha256(utf8(expected)), sha256(given)));

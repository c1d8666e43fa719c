// Transmissions, their authorization and their packing into blocks
// (simplex-messaging.md, "SMP Transmission and transport block structure").

import { type Bytes, concat, EMPTY } from "./bytes.js";
import { type AuthKeyPair, cbEncryptNoPad, sha512, TAG_SIZE } from "./crypto.js";
import { large, list, short } from "./encoding.js";
import type { Env } from "./env.js";
import { Parser } from "./parser.js";
import { SERVICE_CERTS_SMP_VERSION, type Session, SMP_BLOCK_SIZE } from "./transport.js";

/** A block less its tag, the length of its content and the count of transmissions. */
const BATCH_SIZE = SMP_BLOCK_SIZE - TAG_SIZE - 3;

export const MAX_TRANSMISSION_SIZE = BATCH_SIZE - 2;

export interface Transmission {
  /** 24 random bytes that pair a response with its command, and serve as a nonce. Empty in an event. */
  readonly corrId: Bytes;
  /** A queue, a link or a proxy session, or empty. */
  readonly entityId: Bytes;
  readonly body: Bytes;
}

export interface ParsedTransmission extends Transmission {
  /** A signature, an authenticator, or empty. */
  readonly authorization: Bytes;
}

const encodeFields = ({ corrId, entityId, body }: Transmission): Bytes =>
  concat(short(corrId), short(entityId), body);

/** The session id is not sent but is authorized, so a command cannot be replayed in another session. */
export const authorizedBytes = (sessionId: Bytes, transmission: Transmission): Bytes =>
  concat(short(sessionId), encodeFields(transmission));

/** simplex-messaging.md, "Deniable client authentication scheme": the router could have made this itself. */
export const cbAuthenticate = (secret: Bytes, corrId: Bytes, authorized: Bytes): Bytes =>
  cbEncryptNoPad(secret, corrId, sha512(authorized));

export const encodeTransmission = (transmission: Transmission): Bytes =>
  concat(short(EMPTY), encodeFields(transmission));

export async function authTransmission(
  { primitives }: Env,
  { sessionId, version, routerKey }: Session,
  transmission: Transmission,
  key?: AuthKeyPair,
): Promise<Bytes> {
  if (!key) return encodeTransmission(transmission);
  const authorized = authorizedBytes(sessionId, transmission);
  const authorization =
    key.curve === "Ed25519"
      ? await primitives.sign(key.privateKey, authorized)
      : cbAuthenticate(
          await primitives.dh("X25519", routerKey, key.privateKey),
          transmission.corrId,
          authorized,
        );
  const noServiceSignature = version >= SERVICE_CERTS_SMP_VERSION ? "0" : EMPTY;
  return concat(short(authorization), noServiceSignature, encodeFields(transmission));
}

export function parseTransmission(version: number, bytes: Bytes): ParsedTransmission {
  const parser = new Parser(bytes);
  const authorization = parser.short();
  if (authorization.length > 0 && version >= SERVICE_CERTS_SMP_VERSION) parser.maybe(() => parser.short());
  return { authorization, corrId: parser.short(), entityId: parser.short(), body: parser.tail() };
}

export const encodeBatch = (transmissions: readonly Bytes[]): Bytes => list(transmissions, large);

export const parseBatch = (content: Bytes): Bytes[] => new Parser(content).list((parser) => parser.large());

/** The contents of as few blocks as keep the order. */
export function batchTransmissions(transmissions: readonly Bytes[]): Bytes[] {
  const batches: Bytes[][] = [];
  let batch: Bytes[] = [];
  let room = 0;
  for (const transmission of transmissions) {
    const size = transmission.length + 2;
    if (size > room || batch.length === 255) {
      batches.push((batch = []));
      room = BATCH_SIZE;
    }
    batch.push(transmission);
    room -= size;
  }
  return batches.map(encodeBatch);
}

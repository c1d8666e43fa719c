// XFTP's blocks, and the one command that a recipient needs: Simplex.FileTransfer.Protocol.

import { type Bytes, concat, EMPTY, fromUtf8 } from "../smp/bytes.js";
import { decodePubKey, encodePubKey, NONCE_SIZE, pad, unPad } from "../smp/crypto.js";
import { short } from "../smp/encoding.js";
import type { Env } from "../smp/env.js";
import { errorMessage } from "../smp/errors.js";
import { Parser } from "../smp/parser.js";
import { authorizedBytes, encodeBatch, parseBatch, type ParsedTransmission } from "../smp/transmission.js";
import { XFTPError, type XFTPFault } from "./errors.js";

export const XFTP_BLOCK_SIZE = 16_384;

/** Unlike in SMP, the session id is sent, and HTTP/2 does the correlation id's job. A response has no key. */
export async function encodeBlock(
  { primitives }: Env,
  sessionId: Bytes,
  entityId: Bytes,
  body: Bytes,
  privateKey?: Bytes,
): Promise<Bytes> {
  const authorized = authorizedBytes(sessionId, { corrId: EMPTY, entityId, body });
  const signature = privateKey ? await primitives.sign(privateKey, authorized) : EMPTY;
  return pad(encodeBatch([concat(short(signature), authorized)]), XFTP_BLOCK_SIZE);
}

export function parseBlock(block: Bytes): ParsedTransmission & { readonly sessionId: Bytes } {
  const parser = new Parser(parseBatch(unPad(block))[0] ?? EMPTY);
  return {
    authorization: parser.short(),
    sessionId: parser.short(),
    corrId: parser.short(),
    entityId: parser.short(),
    body: parser.tail(),
  };
}

const FAULTS = new Map<string, XFTPFault>([
  ["AUTH", "gone"],
  ["NO_FILE", "gone"],
  ["BLOCKED", "blocked"],
  ["TIMEOUT", "network"],
  ["FILE_IO", "network"],
  ["INTERNAL", "network"],
]);

/** Reads a response that begins with `tag`. Any other is an `XFTPError`. */
export function parseResponse<T>(block: Bytes, tag: string, parse: (parser: Parser) => T): T {
  let error: string;
  try {
    const parser = new Parser(parseBlock(block).body);
    if (parser.tag(tag, "ERR ") === tag) return parse(parser);
    error = /^\w{0,20}/.exec(fromUtf8(parser.tail()))?.[0] ?? "";
  } catch (cause) {
    error = errorMessage(cause);
  }
  throw new XFTPError(FAULTS.get(error) ?? "refused", `file router: ${error}`);
}

export const encodeFGET = (dhKey: Bytes): Bytes => concat("FGET ", short(encodePubKey("X25519", dhKey)));

/** The router encrypts each download anew, so that what it sends out cannot be matched with what came in. */
export const parseFILE = (block: Bytes): { dhKey: Bytes; nonce: Bytes } =>
  parseResponse(block, "FILE ", (parser) => ({
    dhKey: decodePubKey("X25519", parser.short()),
    nonce: parser.take(NONCE_SIZE),
  }));

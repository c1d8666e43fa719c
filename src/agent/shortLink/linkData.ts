// Reads what a router keeps for a contact's or a group's short link (agent-protocol.md, "Short links").

import { sha3_256 } from "@noble/hashes/sha3.js";
import { type Bytes, concat, EMPTY, equalBytes } from "../../smp/bytes.js";
import { cbDecrypt, encodePubKey, hkdf, NONCE_SIZE } from "../../smp/crypto.js";
import type { Env } from "../../smp/env.js";
import { CryptoError } from "../../smp/errors.js";
import { Parser } from "../../smp/parser.js";
import type { QueueLink } from "../../smp/protocol.js";
import { parseServer } from "../../smp/server.js";
import { type ContactUri, parseContactConnReq } from "../agentProtocol/connectionRequest.js";
import { parseKey } from "../agentProtocol/fields.js";
import { parseVersionRange } from "../agentProtocol/versions.js";
import type { ShortLink } from "./link.js";

export interface ContactLinkData {
  /** The full address, on the router that the short link names. */
  readonly connReq: ContactUri;
  /** False if requests go to relays and not to this address, as for a channel. */
  readonly direct: boolean;
  /** The application's part: the profile. */
  readonly userData: Bytes;
}

/** User data of this length or more has this byte and then a two-byte length. */
export const LONG_USER_DATA = 255;

/** `linkId` is what LGET asks for, and `key` opens the answer. */
export function contactShortLinkKdf(linkKey: Bytes): { linkId: Bytes; key: Bytes } {
  const output = hkdf(EMPTY, linkKey, "SimpleXContactLink", 56);
  return { linkId: output.slice(0, 24), key: output.slice(24) };
}

interface Signed {
  readonly signature: Bytes;
  readonly content: Bytes;
}

function decryptSigned(key: Bytes, sealed: Bytes): Signed {
  const parser = new Parser(cbDecrypt(key, sealed.subarray(0, NONCE_SIZE), sealed.subarray(NONCE_SIZE)));
  return { signature: parser.short(), content: parser.tail() };
}

/** Someone besides the maker of the link who may sign its user data. */
function parseOwner(outer: Parser): Signed & { id: Bytes; key: Bytes } {
  const parser = new Parser(outer.short());
  const id = parser.short();
  const key = parseKey("Ed25519", parser);
  return { id, key, signature: parser.short(), content: concat(id, encodePubKey("Ed25519", key)) };
}

function skipRelayLink(parser: Parser): void {
  parser.take(2);
  parseServer(parser);
  parser.short();
}

function check(holds: boolean, what: string): void {
  if (!holds) throw new CryptoError(`link data: wrong ${what}`);
}

/**
 * The link's key is the hash of the fixed data, which holds the root key, which signs the rest ("Short link
 * resolution"). Throws `CryptoError` or `ParseError`. Both parts may end with fields that we do not know.
 */
export async function decryptLinkData(
  { primitives }: Env,
  { linkKey, server }: ShortLink,
  response: QueueLink,
): Promise<ContactLinkData> {
  const { key } = contactShortLinkKdf(linkKey);
  const fixed = decryptSigned(key, response.fixedData);
  check(equalBytes(sha3_256(fixed.content), linkKey), "hash");
  const fixedParser = new Parser(fixed.content);
  parseVersionRange(fixedParser);
  const signers = [parseKey("Ed25519", fixedParser)];
  const connReq = parseContactConnReq(fixedParser);
  const [queue] = connReq.queues;
  const sameHost = queue.server.hosts.some((host) => host === server.hosts[0]);
  check(sameHost && equalBytes(queue.senderId, response.sndId), "address");

  async function isSigned({ signature, content }: Signed): Promise<boolean> {
    for (const signer of signers)
      if (await primitives.verify("Ed25519", signer, signature, content)) return true;
    return false;
  }
  check(await isSigned(fixed), "signature");

  const user = decryptSigned(key, response.userData);
  const parser = new Parser(user.content);
  parser.tag("C");
  parseVersionRange(parser);
  const direct = parser.bool();
  const owners = parser.list(parseOwner);
  parser.list(skipRelayLink);
  const length = parser.word8();
  const userData = length === LONG_USER_DATA ? parser.large() : parser.take(length);

  // Each owner is new, and is vouched for by the root key or by an owner listed earlier.
  for (const owner of owners) {
    const isNew =
      owners.find(({ id }) => equalBytes(id, owner.id)) === owner &&
      !signers.some((signer) => equalBytes(signer, owner.key));
    check(isNew && (await isSigned(owner)), "owner");
    signers.push(owner.key);
  }
  check(await isSigned(user), "user data signature");
  return { connReq: { ...connReq, queues: [{ ...queue, server }] }, direct, userData };
}

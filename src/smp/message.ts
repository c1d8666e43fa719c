// The two boxes around a message in a queue: the router's for the recipient, and inside it the sender's
// (simplex-messaging.md, "Deliver queue message" and "Send message").

import { type Bytes, concat } from "./bytes.js";
import {
  cbDecrypt,
  cbEncrypt,
  decodeAuthKey,
  decodePubKey,
  encodeAuthKey,
  encodePubKey,
  NONCE_SIZE,
  type PublicAuthKey,
} from "./crypto.js";
import { maybe, short, word16 } from "./encoding.js";
import { Parser } from "./parser.js";

/** The versions of the format that two clients share, which routers never see. */
export const SMP_CLIENT_VERSIONS = { min: 1, max: 4 } as const;
export const SND_AUTH_KEY_SMP_CLIENT_VERSION = 3;
export const SHORT_LINKS_SMP_CLIENT_VERSION = 4;

/** Padded lengths. A confirmation is shorter, to leave room for the key in its public header. */
export const E2E_ENC_CONFIRMATION_LENGTH = 15_904;
export const E2E_ENC_MESSAGE_LENGTH = 16_000;

/** What MSG carries. */
export interface RcvMessage {
  readonly msgId: Bytes;
  readonly sealed: Bytes;
}

/** `timestamp` is the router's, in seconds. The quota marker follows the last message of a queue that was full. */
export type RcvMsgBody =
  | { readonly type: "message"; readonly timestamp: number; readonly notify: boolean; readonly body: Bytes }
  | { readonly type: "quota"; readonly timestamp: number };

/** Reads the flags of SEND and MSG and the space after them. Later versions may add flags. */
export function parseMsgFlags(parser: Parser): boolean {
  const notify = parser.bool();
  while (!parser.skip(" ")) parser.take(1);
  return notify;
}

/** A message id of any length serves as a nonce, cut or filled with zeros. */
function msgNonce(msgId: Bytes): Bytes {
  const nonce = new Uint8Array(NONCE_SIZE);
  nonce.set(msgId.subarray(0, NONCE_SIZE));
  return nonce;
}

/** `rcvDhSecret` is agreed between the recipient's key in NEW and the router's in IDS. */
export function openRcvMessage(rcvDhSecret: Bytes, { msgId, sealed }: RcvMessage): RcvMsgBody {
  const parser = new Parser(cbDecrypt(rcvDhSecret, msgNonce(msgId), sealed));
  return parser.skip("QUOTA ")
    ? { type: "quota", timestamp: parser.int64() }
    : { type: "message", timestamp: parser.int64(), notify: parseMsgFlags(parser), body: parser.tail() };
}

/** `e2ePubKey` is the sender's X25519 key, present in a confirmation or an invitation only. */
export interface PubHeader {
  readonly version: number;
  readonly e2ePubKey?: Bytes;
}

export interface ClientMsgEnvelope extends PubHeader {
  readonly nonce: Bytes;
  readonly sealed: Bytes;
}

/** `senderKey` asks the recipient to secure the queue with KEY, in the older handshake. */
export interface ClientMessage {
  readonly senderKey?: PublicAuthKey;
  readonly body: Bytes;
}

/** The body of SEND. `nonce` is 24 random bytes. Throws `RangeError` if the message does not fit. */
export function sealClientMessage(
  e2eDhSecret: Bytes,
  nonce: Bytes,
  { version, e2ePubKey }: PubHeader,
  { senderKey, body }: ClientMessage,
): Bytes {
  const privHeader = senderKey ? concat("K", short(encodeAuthKey(senderKey))) : "_";
  const paddedLength = e2ePubKey ? E2E_ENC_CONFIRMATION_LENGTH : E2E_ENC_MESSAGE_LENGTH;
  return concat(
    word16(version),
    maybe(e2ePubKey, (key) => short(encodePubKey("X25519", key))),
    nonce,
    cbEncrypt(e2eDhSecret, nonce, concat(privHeader, body), paddedLength),
  );
}

export function parseClientMsgEnvelope(bytes: Bytes): ClientMsgEnvelope {
  const parser = new Parser(bytes);
  return {
    version: parser.word16(),
    e2ePubKey: parser.maybe(() => decodePubKey("X25519", parser.short())),
    nonce: parser.take(NONCE_SIZE),
    sealed: parser.tail(),
  };
}

export function openClientMessage(e2eDhSecret: Bytes, { nonce, sealed }: ClientMsgEnvelope): ClientMessage {
  const parser = new Parser(cbDecrypt(e2eDhSecret, nonce, sealed));
  const senderKey = parser.tag("K", "_") === "K" ? decodeAuthKey(parser.short()) : undefined;
  return { senderKey, body: parser.tail() };
}

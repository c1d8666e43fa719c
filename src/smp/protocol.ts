// What a router says: responses, events and errors (simplex-messaging.md, "Router messages").

import { type Bytes, fromUtf8 } from "./bytes.js";
import { type CertChainPubKey, parseCertChainPubKey } from "./certificate.js";
import { type AuthKeyPair, decodePubKey, NONCE_SIZE } from "./crypto.js";
import { errorMessage, SMPError, type SMPFault } from "./errors.js";
import type { RcvMessage } from "./message.js";
import { Parser } from "./parser.js";
import { parseVersionRange, type VersionRange } from "./transport.js";

export interface Command {
  readonly body: Bytes | ((version: number) => Bytes);
  readonly entityId?: Bytes;
  readonly key?: AuthKeyPair;
  /** Random unless given. */
  readonly corrId?: Bytes;
}

export interface QueueIds {
  readonly rcvId: Bytes;
  readonly sndId: Bytes;
  /** The router's X25519 key for this queue. */
  readonly rcvPublicDhKey: Bytes;
  readonly linkId?: Bytes;
}

/** What a short link leads to, encrypted under a key that the router never sees. */
export interface QueueLinkData {
  readonly fixedData: Bytes;
  readonly userData: Bytes;
}

export interface QueueLink extends QueueLinkData {
  readonly sndId: Bytes;
}

/** What NMSG carries: a message's id and time, in a box for the recipient. */
export interface EncNMsgMeta {
  readonly nonce: Bytes;
  readonly sealed: Bytes;
}

/** The part of the answer to QUE that we use. */
export interface QueueInfo {
  /** The queue takes messages from one sender only. */
  readonly secured: boolean;
  /** Every message has been acknowledged, or has expired. */
  readonly empty: boolean;
}

export type BrokerMsg =
  | ({ readonly type: "IDS" } & QueueIds)
  | ({ readonly type: "LNK" } & QueueLink)
  | ({ readonly type: "MSG" } & RcvMessage)
  | { readonly type: "NID"; readonly notifierId: Bytes; readonly routerDhKey: Bytes }
  | ({ readonly type: "NMSG" } & EncNMsgMeta)
  | ({ readonly type: "INFO" } & QueueInfo)
  | {
      readonly type: "PKEY";
      readonly sessionId: Bytes;
      readonly versions: VersionRange;
      readonly certKey: CertChainPubKey;
    }
  | { readonly type: "PRES" | "RRES"; readonly sealed: Bytes }
  | { readonly type: "OK" | "PONG" | "END" | "DELD" }
  | { readonly type: "ERR"; readonly error: SMPError };

/** The first match wins. */
const FAULTS: readonly (readonly [RegExp, SMPFault])[] = [
  [/^AUTH/, "auth"],
  [/^QUOTA/, "quota"],
  [/^BLOCKED/, "blocked"],
  [/^NO_MSG/, "noMessage"],
  [/^(INTERNAL|STORE)/, "internal"],
  [/^PROXY BASIC_AUTH/, "password"],
  [/^PROXY BROKER TRANSPORT VERSION/, "version"],
  [/^PROXY BROKER TRANSPORT HANDSHAKE (IDENTITY|BAD_AUTH)/, "destinationIdentity"],
  [/^PROXY/, "destination"],
];

/** The message is the router's own text, made safe to log. */
function routerError(bytes: Bytes): SMPError {
  const text = fromUtf8(bytes.subarray(0, 200)).replace(/[^ -~]/g, "?");
  return new SMPError(FAULTS.find(([pattern]) => pattern.test(text))?.[1] ?? "protocol", text);
}

export const parseLinkData = (parser: Parser): QueueLinkData => ({
  fixedData: parser.large(),
  userData: parser.large(),
});

function parseFields(parser: Parser): BrokerMsg {
  let type = "";
  while (!parser.done && !parser.skip(" ") && type.length < 8) type += String.fromCharCode(parser.word8());
  switch (type) {
    case "IDS": {
      const ids = {
        rcvId: parser.short(),
        sndId: parser.short(),
        rcvPublicDhKey: decodePubKey("X25519", parser.short()),
      };
      parser.maybe(() => parser.tag("M", "C"));
      return { type, ...ids, linkId: parser.maybe(() => parser.short()) };
    }
    case "LNK":
      return { type, sndId: parser.short(), ...parseLinkData(parser) };
    case "MSG":
      return { type, msgId: parser.short(), sealed: parser.tail() };
    case "NID":
      return { type, notifierId: parser.short(), routerDhKey: decodePubKey("X25519", parser.short()) };
    case "NMSG":
      return { type, nonce: parser.take(NONCE_SIZE), sealed: parser.short() };
    case "INFO": {
      const { qiSnd, qiMsg } = JSON.parse(fromUtf8(parser.tail())) as Record<string, unknown>;
      return { type, secured: qiSnd === true, empty: !qiMsg };
    }
    case "PKEY":
      return {
        type,
        sessionId: parser.short(),
        versions: parseVersionRange(parser),
        certKey: parseCertChainPubKey(parser),
      };
    case "PRES":
    case "RRES":
      return { type, sealed: parser.tail() };
    // From SMP 16 this answers SUB and NSUB. It names a service, and we use none.
    case "SOK":
      return { type: "OK" };
    case "OK":
    case "PONG":
    case "END":
    case "DELD":
      return { type };
    case "ERR":
      return { type, error: routerError(parser.tail()) };
    default:
      throw new Error("unknown tag");
  }
}

/** Never throws: what cannot be read is an error for the one command that it answers. */
export function parseBrokerMsg(body: Bytes): BrokerMsg {
  try {
    return parseFields(new Parser(body));
  } catch (error) {
    return { type: "ERR", error: new SMPError("protocol", `bad response: ${errorMessage(error)}`) };
  }
}

/** Throws the router's error, or one for a response of another type. */
export function expectResponse<Type extends BrokerMsg["type"]>(
  response: BrokerMsg,
  ...types: readonly Type[]
): BrokerMsg & { type: Type } {
  if (response.type === "ERR") throw response.error;
  if (!types.includes(response.type as Type)) {
    throw new SMPError("protocol", `expected ${types.join(" or ")}, got ${response.type}`);
  }
  return response as BrokerMsg & { type: Type };
}

// Commands as a router reads them (simplex-messaging.md, "SMP commands").

import { type Bytes, fromUtf8 } from "../../smp/bytes.js";
import { decodeAuthKey, decodePubKey, NONCE_SIZE, type PublicAuthKey } from "../../smp/crypto.js";
import { ParseError } from "../../smp/errors.js";
import { parseMsgFlags } from "../../smp/message.js";
import { Parser } from "../../smp/parser.js";
import { parseLinkData, type QueueLink, type QueueLinkData } from "../../smp/protocol.js";
import { parseServer, type SMPServer } from "../../smp/server.js";
import type { ParsedTransmission } from "../../smp/transmission.js";

/** Ends a command. The message is the error as it goes on the wire after `ERR `. */
export class Refusal extends Error {
  override name = "Refusal";
}

/** M: one sender, who may secure the queue. C: a contact address. */
export type QueueMode = "M" | "C";

export interface NewCommand {
  readonly type: "NEW";
  readonly rcvKey: PublicAuthKey;
  readonly rcvDhKey: Bytes;
  readonly password?: Bytes;
  readonly subscribe: boolean;
  readonly mode?: QueueMode;
  /** The router chooses the link id of an invitation. */
  readonly link?: QueueLink & { readonly linkId?: Bytes };
}

export type RecipientCommand =
  | { readonly type: "SUB" | "OFF" | "DEL" | "LDEL" | "NDEL" | "QUE" }
  | { readonly type: "ACK"; readonly msgId: Bytes }
  | { readonly type: "KEY"; readonly key: PublicAuthKey }
  | { readonly type: "NKEY"; readonly key: PublicAuthKey; readonly dhKey: Bytes }
  | { readonly type: "RKEY"; readonly keys: readonly PublicAuthKey[] }
  | { readonly type: "LSET"; readonly linkId: Bytes; readonly data: QueueLinkData };

/** The only commands that a proxy may forward. */
export type SenderCommand =
  | { readonly type: "SEND"; readonly notify: boolean; readonly body: Bytes }
  | { readonly type: "SKEY" | "LKEY"; readonly key: PublicAuthKey }
  | { readonly type: "LGET" };

export type RouterCommand =
  | NewCommand
  | RecipientCommand
  | SenderCommand
  | { readonly type: "PING" }
  | { readonly type: "NSUB" }
  | { readonly type: "PRXY"; readonly server: SMPServer; readonly password?: Bytes }
  | { readonly type: "PFWD"; readonly forwarded: Bytes }
  | { readonly type: "RFWD"; readonly sealed: Bytes };

export const isSenderCommand = (command: RouterCommand): command is SenderCommand =>
  ["SEND", "SKEY", "LKEY", "LGET"].includes(command.type);

const parseAuthKey = (parser: Parser): PublicAuthKey => decodeAuthKey(parser.short());

const parsePassword = (parser: Parser): Bytes | undefined => parser.maybe(() => parser.short());

function parseId(parser: Parser): Bytes {
  const id = parser.short();
  if (id.length === 0) throw new ParseError("empty id");
  return id;
}

/** A notifier's keys may follow. This router takes them only with NKEY, and IDS says so. */
function parseNew(parser: Parser): NewCommand {
  const rcvKey = parseAuthKey(parser);
  const rcvDhKey = decodePubKey("X25519", parser.short());
  const password = parsePassword(parser);
  const subscribe = parser.tag("S", "C") === "S";
  const mode = parser.maybe(() => parser.tag("M", "C"));
  const link =
    mode &&
    parser.maybe(() => ({
      linkId: mode === "C" ? parseId(parser) : undefined,
      sndId: parser.short(),
      ...parseLinkData(parser),
    }));
  return { type: "NEW", rcvKey, rcvDhKey, password, subscribe, mode, link };
}

function parseFields(type: string, parser: Parser): RouterCommand {
  switch (type) {
    case "NEW":
      return parseNew(parser);
    case "SUB":
    case "OFF":
    case "DEL":
    case "LDEL":
    case "NDEL":
    case "NSUB":
    case "QUE":
    case "LGET":
    case "PING":
      return { type };
    case "ACK":
      return { type, msgId: parser.short() };
    case "KEY":
    case "SKEY":
    case "LKEY":
      return { type, key: parseAuthKey(parser) };
    case "NKEY":
      return { type, key: parseAuthKey(parser), dhKey: decodePubKey("X25519", parser.short()) };
    case "RKEY": {
      const keys = parser.list(parseAuthKey);
      if (keys.length === 0) throw new ParseError("no keys");
      return { type, keys };
    }
    case "LSET":
      return { type, linkId: parseId(parser), data: parseLinkData(parser) };
    case "SEND":
      return { type, notify: parseMsgFlags(parser), body: parser.tail() };
    case "PRXY":
      return { type, server: parseServer(parser), password: parsePassword(parser) };
    case "PFWD":
      return { type, forwarded: parser.tail() };
    case "RFWD":
      return { type, sealed: parser.tail() };
    default:
      throw new Refusal("CMD UNKNOWN");
  }
}

/** simplex-messaging.md, "Command verification": which commands carry an entity id and an authorization. */
function credentialsFault(
  type: RouterCommand["type"],
  hasEntity: boolean,
  hasAuth: boolean,
): string | undefined {
  switch (type) {
    case "NEW":
      return !hasAuth ? "NO_AUTH" : hasEntity ? "HAS_AUTH" : undefined;
    case "SEND":
      return hasEntity ? undefined : "NO_ENTITY";
    case "LGET":
    case "PFWD":
      return !hasEntity ? "NO_ENTITY" : hasAuth ? "HAS_AUTH" : undefined;
    case "PING":
    case "PRXY":
    case "RFWD":
      return hasEntity || hasAuth ? "HAS_AUTH" : undefined;
    default:
      return hasEntity && hasAuth ? undefined : "NO_AUTH";
  }
}

/** Throws only `Refusal`. */
export function parseCommand({ authorization, corrId, entityId, body }: ParsedTransmission): RouterCommand {
  if (corrId.length !== NONCE_SIZE) throw new Refusal("BLOCK");
  const space = body.indexOf(0x20);
  const tagLength = space < 0 ? body.length : space;
  let command;
  try {
    command = parseFields(fromUtf8(body.subarray(0, tagLength)), new Parser(body.subarray(tagLength + 1)));
  } catch (error) {
    throw error instanceof ParseError ? new Refusal("CMD SYNTAX") : error;
  }
  const fault = credentialsFault(command.type, entityId.length > 0, authorization.length > 0);
  if (fault) throw new Refusal(`CMD ${fault}`);
  return command;
}

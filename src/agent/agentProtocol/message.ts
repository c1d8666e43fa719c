// What agents say to each other inside the ratchet (agent-protocol.md, "Messages between SMP agents").

import { type Bytes, concat } from "../../smp/bytes.js";
import { decodeAuthKey, encodeAuthKey, type PublicAuthKey } from "../../smp/crypto.js";
import { bool, int64, large, list, maybe, short } from "../../smp/encoding.js";
import { Parser } from "../../smp/parser.js";
import { type NonEmpty, nonEmpty } from "./fields.js";
import {
  encodeQueueInfo,
  encodeQueueUri,
  encodeSndQAddr,
  parseQueueInfo,
  parseQueueUri,
  parseSndQAddr,
  type SMPQueueInfo,
  type SMPQueueUri,
  type SndQAddr,
} from "./queue.js";

export interface AMessageReceipt {
  /** The `sndMsgId` of the message that arrived, and the SHA-256 of its encoded `AgentMessage`. */
  readonly agentMsgId: number;
  readonly msgHash: Bytes;
  readonly rcptInfo: Bytes;
}

export type AMessage =
  /** Ends the older handshake. */
  | { readonly type: "HELLO" }
  | { readonly type: "A_MSG"; readonly body: Bytes }
  | { readonly type: "A_RCVD"; readonly receipts: NonEmpty<AMessageReceipt> }
  /** A queue that was full has been drained. */
  | { readonly type: "QCONT"; readonly address: SndQAddr }
  /** The four steps that move a recipient to a new queue (agent-protocol.md, "Rotating messaging queue"). */
  | { readonly type: "QADD"; readonly queues: NonEmpty<{ queue: SMPQueueUri; replaces?: SndQAddr }> }
  | { readonly type: "QKEY"; readonly queues: NonEmpty<{ queue: SMPQueueInfo; senderKey: PublicAuthKey }> }
  | { readonly type: "QUSE"; readonly queues: NonEmpty<{ address: SndQAddr; primary: boolean }> }
  | { readonly type: "QTEST"; readonly addresses: NonEmpty<SndQAddr> }
  /** The new ratchet works. It names the last message that the old one decrypted. */
  | { readonly type: "EREADY"; readonly lastDecryptedMsgId: number };

export type AgentMessage =
  | { readonly type: "connInfo"; readonly connInfo: Bytes }
  | { readonly type: "connInfoReply"; readonly queues: NonEmpty<SMPQueueInfo>; readonly connInfo: Bytes }
  | { readonly type: "ratchetInfo"; readonly info: Bytes }
  | {
      readonly type: "message";
      readonly sndMsgId: number;
      readonly prevMsgHash: Bytes;
      readonly message: AMessage;
    };

function encodeAMessage(message: AMessage): Bytes {
  const tagged = <T>(tag: string, items: readonly T[], fields: (item: T) => Bytes[]): Bytes =>
    concat(
      tag,
      list(items, (item) => concat(...fields(item))),
    );
  switch (message.type) {
    case "HELLO":
      return concat("H");
    case "A_MSG":
      return concat("M", message.body);
    case "A_RCVD":
      return tagged("V", message.receipts, ({ agentMsgId, msgHash, rcptInfo }) => [
        int64(agentMsgId),
        short(msgHash),
        large(rcptInfo),
      ]);
    case "QCONT":
      return concat("QC", encodeSndQAddr(message.address));
    case "QADD":
      return tagged("QA", message.queues, ({ queue, replaces }) => [
        encodeQueueUri(queue),
        maybe(replaces, encodeSndQAddr),
      ]);
    case "QKEY":
      return tagged("QK", message.queues, ({ queue, senderKey }) => [
        encodeQueueInfo(queue),
        short(encodeAuthKey(senderKey)),
      ]);
    case "QUSE":
      return tagged("QU", message.queues, ({ address, primary }) => [encodeSndQAddr(address), bool(primary)]);
    case "QTEST":
      return concat("QT", list(message.addresses, encodeSndQAddr));
    case "EREADY":
      return concat("E", int64(message.lastDecryptedMsgId));
  }
}

function parseAMessage(parser: Parser): AMessage {
  const some = <T>(parse: (parser: Parser) => T): NonEmpty<T> => nonEmpty(parser.list(parse));
  switch (parser.tag("H", "M", "V", "QC", "QA", "QK", "QU", "QT", "E")) {
    case "H":
      return { type: "HELLO" };
    case "M":
      return { type: "A_MSG", body: parser.tail() };
    case "V":
      return {
        type: "A_RCVD",
        receipts: some(() => ({
          agentMsgId: parser.int64(),
          msgHash: parser.short(),
          rcptInfo: parser.large(),
        })),
      };
    case "QC":
      return { type: "QCONT", address: parseSndQAddr(parser) };
    case "QA":
      return {
        type: "QADD",
        queues: some(() => ({ queue: parseQueueUri(parser), replaces: parser.maybe(parseSndQAddr) })),
      };
    case "QK":
      return {
        type: "QKEY",
        queues: some(() => ({ queue: parseQueueInfo(parser), senderKey: decodeAuthKey(parser.short()) })),
      };
    case "QU":
      return {
        type: "QUSE",
        queues: some(() => ({ address: parseSndQAddr(parser), primary: parser.bool() })),
      };
    case "QT":
      return { type: "QTEST", addresses: some(parseSndQAddr) };
    case "E":
      return { type: "EREADY", lastDecryptedMsgId: parser.int64() };
  }
}

export function encodeAgentMessage(message: AgentMessage): Bytes {
  switch (message.type) {
    case "connInfo":
      return concat("I", message.connInfo);
    case "connInfoReply":
      return concat("D", list(message.queues, encodeQueueInfo), message.connInfo);
    case "ratchetInfo":
      return concat("R", message.info);
    case "message":
      return concat(
        "M",
        int64(message.sndMsgId),
        short(message.prevMsgHash),
        encodeAMessage(message.message),
      );
  }
}

export function parseAgentMessage(bytes: Bytes): AgentMessage {
  const parser = new Parser(bytes);
  switch (parser.tag("I", "D", "R", "M")) {
    case "I":
      return { type: "connInfo", connInfo: parser.tail() };
    case "D":
      return {
        type: "connInfoReply",
        queues: nonEmpty(parser.list(parseQueueInfo)),
        connInfo: parser.tail(),
      };
    case "R":
      return { type: "ratchetInfo", info: parser.tail() };
    case "M":
      return {
        type: "message",
        sndMsgId: parser.int64(),
        prevMsgHash: parser.short(),
        message: parseAMessage(parser),
      };
  }
}

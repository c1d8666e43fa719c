import type { Bytes } from "../smp/bytes.js";
import type { SMPFault } from "../smp/errors.js";
import type { InvitationUri } from "./agentProtocol/connectionRequest.js";
import type { Transaction } from "./store/database.js";

export type ConnId = string;

/** `skipped`: earlier messages are missing. `badId`, `badHash`: the message does not continue the chain. */
export type MsgIntegrity = "ok" | "skipped" | "badId" | "badHash";

/**
 * `allowed`: a message could not be decrypted, and a second one in a row starts a synchronisation.
 * While it is `started` or `agreed`, new messages wait in the outbox. The security code changes at `agreed`.
 */
export type RatchetSyncState = "ok" | "allowed" | "started" | "agreed";

/** Names a received message in its delivery receipt. */
export interface Receipt {
  readonly sndMsgId: number;
  readonly msgHash: Bytes;
}

/** A message of ours: what `sendMessage` returned, and the `tag` it was given. */
export interface SentMessage {
  readonly msgId: number;
  readonly tag?: string;
}

/** `cause` is for a log. It never holds message text. */
export interface Failure {
  readonly fault: SMPFault;
  readonly cause: string;
  /** The peer's part of a handshake or a synchronisation never came. A new connection may well work. */
  readonly expired?: boolean;
}

export type ConnEvent =
  /** The queue of `createConnection` exists. */
  | { readonly type: "INV"; readonly invitation: InvitationUri }
  /** Someone asks to connect through our contact address. */
  | { readonly type: "REQ"; readonly invitation: InvitationUri; readonly connInfo: Bytes }
  /** The peer's router has taken our request or confirmation from `joinConnection`. */
  | { readonly type: "JOINED" }
  /** The peer has joined our invitation or accepted our request, and waits for `allowConnection`. */
  | { readonly type: "CONF"; readonly connInfo: Bytes; readonly brokerTs?: number }
  /** The peer whose invitation we joined has allowed the connection. */
  | { readonly type: "INFO"; readonly connInfo: Bytes; readonly brokerTs?: number }
  | { readonly type: "CON" }
  /** A handshake or a synchronisation cannot go on. Every message in the outbox, now or later, gets a `MERR`. */
  | ({ readonly type: "FAILED" } & Failure)
  /**
   * Once for each wait that has lasted too long. The connection may yet go on, so this is the time to offer a new one.
   * `confirmation`: the peer has secured our queue, and its confirmation is not in it. `ratchetKeys`: see `RSYNC`.
   */
  | { readonly type: "STALLED"; readonly waitingFor: "confirmation" | "ratchetKeys" }
  /** It can come between `CONF` and `CON`. `brokerTs` is the router's time, in milliseconds. */
  | {
      readonly type: "MSG";
      readonly body: Bytes;
      readonly brokerTs: number;
      readonly integrity: MsgIntegrity;
      readonly receipt: Receipt;
      /** It had been waiting behind another, so more may follow at once. */
      readonly backlog?: boolean;
    }
  /** A break in the chain, found by a receipt or another of the agent's own messages. */
  | { readonly type: "GAP"; readonly integrity: Exclude<MsgIntegrity, "ok"> }
  /** The peer's router has taken the message. */
  | ({ readonly type: "SENT" } & SentMessage)
  /** The peer has the message, as we sent it. This can come before its `SENT`. */
  | ({ readonly type: "RCVD"; readonly brokerTs?: number } & SentMessage)
  /** The message will never be sent. The fault `auth` means that the peer has deleted its queue. */
  | ({ readonly type: "MERR" } & SentMessage & Failure)
  /** A step failed and will be repeated. With no `failure`, the trouble is over. */
  | { readonly type: "MWARN"; readonly failure?: Failure }
  | { readonly type: "RSYNC"; readonly state: RatchetSyncState }
  /** A message was dropped: it could not be decrypted, it broke the protocol, or the handler threw. */
  | { readonly type: "ERR"; readonly fault: "undecryptable" | "invalid" | "handler"; readonly cause: string }
  /** Answers `drainConnection`: each message that was in our queue has had its event. */
  | { readonly type: "DRAINED" }
  /** The router does not know our queue, or has blocked it. We go on asking. */
  | ({ readonly type: "REFUSED" } & Failure)
  /** Our queue has been deleted, or refused for a day. */
  | { readonly type: "LOST" }
  /** After `REFUSED` or `LOST`, the router serves our queue again. */
  | { readonly type: "RESTORED" }
  /** `deleteConnection` is complete. No other event comes between the two. */
  | { readonly type: "DELETED" };

export type AgentEvent = ConnEvent & { readonly connId: ConnId };

/**
 * Runs inside the transaction that records the event, so what it writes commits with the ratchet or not at all.
 * It may call any command with `tx`, and acts on the world only through `tx.afterCommit`: if the store fails,
 * the event comes again. If it throws anything but a `StoreError`, its writes are undone and it gets an `ERR`.
 */
export type EventHandler = (event: AgentEvent, tx: Transaction) => void | Promise<void>;

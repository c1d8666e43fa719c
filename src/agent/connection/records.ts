// What the agent stores, as Simplex.Messaging.Agent.Store. Any change but a new optional field needs a migration.

import { type Bytes, EMPTY } from "../../smp/bytes.js";
import type { RecipientQueue } from "../../smp/client.js";
import type { AuthKeyPair, PublicAuthKey } from "../../smp/crypto.js";
import type { Env, KeyPair } from "../../smp/env.js";
import type { NtfCreds } from "../../smp/notifications.js";
import type { E2ERatchetParams } from "../agentProtocol/e2eParams.js";
import type { AMessage } from "../agentProtocol/message.js";
import type { SndQAddr } from "../agentProtocol/queue.js";
import { AGENT_VERSIONS } from "../agentProtocol/versions.js";
import type { ConnEvent, ConnId, Failure, RatchetSyncState, Receipt, SentMessage } from "../events.js";
import type { Ratchet } from "../ratchet/state.js";
import type { E2EKeys } from "../ratchet/x3dh.js";
import type { ShortLinkCreds } from "../shortLink/ownerLinkData.js";
import type { Schema, Table, Transaction } from "../store/database.js";

export interface RcvQueue extends RecipientQueue, SndQAddr {
  /** Opens the router's box around each message. */
  readonly rcvDhSecret: Bytes;
  /** Our half of the key for the sender's box, and the whole key once their confirmation has come. */
  readonly e2eKey: KeyPair;
  e2eDhSecret?: Bytes;
  /** In the older handshake: the peer's key, until KEY has secured the queue with it. */
  senderKey?: PublicAuthKey;
  /** Since when the router has refused the queue. */
  refusedAt?: number;
  lost?: boolean;
  ntf?: NtfCreds;
}

export interface SndQueue extends SndQAddr {
  readonly clientVersion: number;
  readonly e2ePubKey: Bytes;
  readonly e2eDhSecret: Bytes;
  /** A contact address needs none. */
  readonly sndKey?: AuthKeyPair;
  /** We secure the queue with SKEY. Otherwise its owner does, with the key from our confirmation. */
  readonly senderCanSecure: boolean;
  secured?: boolean;
}

/** The last link of one direction's hash chain. The confirmation is number 1. */
export interface ChainLink {
  readonly sndMsgId: number;
  readonly msgHash: Bytes;
}

/** The keys of a table that is used as a queue: `next` is the first to take, and `end` the next to add. */
export interface Cursor {
  next: number;
  end: number;
}

export interface Connection {
  /** Whoever asks to connect to a contact address sends it an invitation, and so is the initiator. */
  readonly role: "initiator" | "joiner" | "address";
  /** `confirmed`: the initiator has the peer's confirmation. `allowed`: our own is made. */
  status: "new" | "confirmed" | "allowed" | "active";
  /** What ended the handshake. */
  failure?: Failure;
  agentVersion: number;
  pqSupport: boolean;
  /** What `joinConnection` will send once there is a queue for the reply. A contact address has no `e2e`. */
  joining?: { readonly connInfo: Bytes; readonly e2e?: E2ERatchetParams };
  rcv?: RcvQueue;
  snd?: SndQueue;
  /** The queue that the peer is moving to. It is `ready` once the peer has told us to use it. */
  nextSnd?: SndQueue & { ready?: boolean };
  /** Ours for a key agreement that is not complete yet. */
  e2eKeys?: E2EKeys;
  ratchet?: Ratchet;
  ratchetSync: RatchetSyncState;
  lastSent: ChainLink;
  lastReceived: ChainLink;
  /** Hashes of the latest envelopes, to know one that comes again. */
  seen: string[];
  /** Not sent yet. They go several to a message. */
  receipts: Receipt[];
  readonly outbox: Cursor;
  /** Those from `kept` up to `next` have been sent, and are kept while the peer changes its queue. */
  readonly deliveries: Cursor & { kept: number };
  /** How many deliveries the peer may have dropped, when they were last sent, and the least time between repeats. */
  unanswered?: { count: number; sentAt: number; interval: number };
  /** Since when an answer has been missing. It is `overtaken` if what the peer sent after it has come. */
  stall?: { since: number; reported?: boolean; overtaken?: boolean };
  /** Set by `drainConnection`. Each call has a higher `request`. */
  draining?: { readonly request: number; readonly suspend: boolean };
  /** Set by `deleteConnection`: when to stop waiting for the outbox. */
  deleteBy?: number;
}

/** Waits for its turn as plain text, so that it is encrypted with whatever the ratchet is by then. */
export interface OutboxItem {
  readonly message: AMessage;
  readonly notify: boolean;
  readonly tag?: string;
}

/** Encrypted, with the nonce for the queue's box: every attempt sends the same bytes. */
export interface Delivery {
  readonly type: AMessage["type"] | "invitation" | "confirmation" | "ratchetKey";
  readonly envelope: Bytes;
  readonly nonce: Bytes;
  readonly notify: boolean;
  /** For a message of the user's, until it has been reported as sent. */
  readonly sent?: SentMessage;
}

export const agentSchema: Schema = { name: "agent", migrations: [] };

export const connections: Table<Connection> = { name: "connections" };
export const shortLinks: Table<ShortLinkCreds> = { name: "shortLinks" };
export const outbox = (connId: ConnId): Table<OutboxItem> => ({ name: `outbox/${connId}` });
export const deliveries = (connId: ConnId): Table<Delivery> => ({ name: `deliveries/${connId}` });
export const unanswered = (connId: ConnId): Table<Delivery> => ({ name: `unanswered/${connId}` });

/** By `sndMsgId`: the messages for which a receipt may still come. */
export const unreceipted = (connId: ConnId): Table<SentMessage & { readonly msgHash: Bytes }> => ({
  name: `unreceipted/${connId}`,
});

export const newConnection = (role: Connection["role"], pqSupport: boolean): Connection => ({
  role,
  status: "new",
  agentVersion: AGENT_VERSIONS.max,
  pqSupport,
  ratchetSync: "ok",
  lastSent: { sndMsgId: 0, msgHash: EMPTY },
  lastReceived: { sndMsgId: 0, msgHash: EMPTY },
  seen: [],
  receipts: [],
  outbox: { next: 1, end: 1 },
  deliveries: { kept: 1, next: 1, end: 1 },
});

/**
 * One step of one connection. The functions of this folder change `conn` in place and never use the network.
 * Afterwards `conn` is stored, and then the events are handled, all in `tx`.
 */
export interface Change {
  readonly env: Env;
  readonly tx: Transaction;
  readonly connId: ConnId;
  readonly conn: Connection;
  readonly events: ConnEvent[];
}

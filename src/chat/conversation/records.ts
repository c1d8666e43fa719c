// What the chat layer stores. These shapes are a stored format: any change but a new optional field needs a migration.

import type { ConnId } from "../../agent/events.js";
import type { Schema, Table } from "../../agent/store/database.js";
import type { VisitorEvent } from "../chatProtocol/events.js";
import type { Profile } from "../chatProtocol/types.js";
import type { ChatItem, ChatKind, EndReason, MemberRole, MessageItem, Phase } from "../chatTypes.js";

export const chatSchema: Schema = { name: "chat", migrations: [] };

/** In a direct chat, and until a group's host has said who is who. */
export const PEER_ID = "";
export const OWN_ID = ".";

export interface Conversation {
  phase: Phase;
  endReason?: EndReason;
  kind?: ChatKind;
  ownName?: string;
  ownId: string;
  ownRole: MemberRole;
  /** The member behind the address. */
  hostId: string;
  continueInApp?: boolean;
  /** The id under which the owner sends the welcome message. */
  welcomeId?: string;
  /** The first message, if it travelled in the request. */
  requestId?: string;
  /** The router's time of the host's first message. What was said before it is the group's history. */
  joinedAt?: number;
  /** The visitor's messages that no router has taken yet, and those of them that may not be posted yet. */
  unsent: string[];
  held: string[];
  /** The latest group events, each as `author id`. One can come both forwarded and directly. */
  seen: string[];
  /** The welcome message's key. The keys after it are kept free for the group's history. */
  firstKey: number;
  historyCount: number;
  /** Whether the visitor writes to the moderators alone. Missing until there is such a chat. */
  privateScope?: boolean;
  /** Why it ends, while the queues are being read to their end. */
  closing?: EndReason;
  /** Why the latest member was lost. */
  lastLoss?: EndReason;
  /** The phase to go back to, if what looks like an end is none. */
  suspended?: Phase;
  /** A wait that has lasted long is `waitChecked`, and is `overdue` if the queues then held no answer. */
  waitingSince?: number;
  waitChecked?: boolean;
  overdue?: boolean;
  /** How many requests in a row we have repeated unasked. */
  repeats?: number;
}

/** What outlasts a conversation, since `startNew` keeps the history. */
export interface Totals {
  count: number;
  lastKey: number;
  readKey: number;
  unread: number;
  /** A disappearing message waits to be read. */
  timedUnread?: boolean;
  /** The lowest key of `expiries`. */
  nextExpiry?: number;
  /** The home router's time less the device's. */
  clockOffset?: number;
  /** The connections that the agent is still deleting. */
  closing: ConnId[];
}

/** The owner is a member too, even in a direct chat. */
export interface StoredMember {
  readonly id: string;
  name: string;
  role: MemberRole;
  blocked?: boolean;
  /** `outside`: heard of, but not admitted or not introduced. `gone`: left or removed. */
  status?: "outside" | "gone";
  /** The router's time of the removal. What the member sent later is dropped. */
  removedAt?: number;
  /** Their connection is stuck or broken, so their messages may not reach us. */
  stalled?: boolean;
  /** Since when the router has refused our queue for them. */
  refusedSince?: number;
  /** Who forwards this member's messages until the connection stands. */
  introducerId?: string;
  /**
   * `queued`: waits for a turn. `starting`: has a turn. `waiting`: it is up to the member.
   * `sndReady`: our part is done, and messages can follow it. `draining`: we only read what is left.
   * `rcvOnly`: their router has refused a message, and we send no more until they write.
   */
  handshake?: "queued" | "starting" | "waiting" | "sndReady" | "done" | "draining" | "rcvOnly";
  /** When `rcvOnly`: what they wrote before may not all be read yet. */
  hasBacklog?: boolean;
  /** The member's invitation, while queued. With none, it is we who invite. */
  invitation?: string;
  connId?: ConnId;
}

/** An event about a message that has not come yet. */
export type EarlyEvent = Extract<
  VisitorEvent,
  { event: "x.msg.del" | "x.msg.react" | "x.msg.file.descr" | "x.file.cancel" }
> & { readonly authorId: string };

/** The records that are always in memory. Each is written only when it changes. */
export interface Records {
  conversation: Conversation;
  totals: Totals;
  members: StoredMember[];
  /** Of the owner, the business or the group. It holds an image, so it is replaced and never copied. */
  profile: Readonly<Partial<Profile>>;
  /** Replaced too. */
  early: readonly EarlyEvent[];
}

export const emptyRecords = (): Records => ({
  conversation: {
    phase: "new",
    ownId: OWN_ID,
    ownRole: "member",
    hostId: PEER_ID,
    unsent: [],
    held: [],
    seen: [],
    firstKey: 0,
    historyCount: 0,
  },
  totals: { count: 0, lastKey: 0, readKey: 0, unread: 0, closing: [] },
  members: [],
  profile: {},
  early: [],
});

export interface StoredItem<Item extends ChatItem = ChatItem> {
  /** The place in the history. It can change, to make room for a late item. */
  readonly key: number;
  readonly item: Item;
  /** A member's id. A notice has that of the member it is about, and the visitor's messages have none. */
  readonly authorId?: string;
  /** The router's stamp. Missing if the item's time is from the device's clock. */
  readonly sentAt?: number;
  /** It has come through a forwarder, first or as a copy. */
  readonly forwarded?: boolean;
  /** Made of an edit that overtook the message. */
  readonly standIn?: boolean;
  /** An edit has come directly, so any that is forwarded is older or comes directly too. */
  readonly editedDirectly?: boolean;
  /** The visitor's message went to the host alone, for it to forward. */
  readonly hostOnly?: boolean;
  /** The id under which the moderators were shown a message that waited for their review. */
  readonly copyId?: string;
  readonly reactors?: readonly (readonly [memberId: string, emoji: string])[];
  /** The messages that quote this one, and must lose the quote when it goes. */
  readonly quotedBy?: readonly string[];
}

export type StoredMessage = StoredItem<MessageItem>;

export const records: Table<Records[keyof Records]> = { name: "chat" };
export const items: Table<StoredItem> = { name: "items" };

/** From a message's id to its key. The entry outlives a message that disappears, so that it cannot come back. */
export const itemKeys: Table<number> = { name: "itemKeys" };

/** From the time at which a message disappears to its id. */
export const expiries: Table<string> = { name: "expiries" };

// What the chat layer stores. These shapes are a stored format: change one only with a migration.

import type { ConnId } from "../../agent/events.js";
import type { Schema, Table } from "../../agent/store/database.js";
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
  /** Who forwards this member's messages until the connection stands. */
  introducerId?: string;
  /**
   * `queued`: waits for a turn. `starting`: has a turn. `waiting`: it is up to the member.
   * `sndReady`: our part is done, and messages can follow it. `rcvOnly`: the member's queue is gone.
   */
  handshake?: "queued" | "starting" | "waiting" | "sndReady" | "done" | "rcvOnly";
  /** The member's invitation, while queued. With none, it is we who invite. */
  invitation?: string;
  connId?: ConnId;
}

/** The records that are always in memory. Each is written only when it changes. */
export interface Records {
  conversation: Conversation;
  totals: Totals;
  members: StoredMember[];
  /** Of the owner, the business or the group. It holds an image, so it is replaced and never copied. */
  profile: Readonly<Partial<Profile>>;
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
});

export interface StoredItem<Item extends ChatItem = ChatItem> {
  /** The place in the history. */
  readonly key: number;
  readonly item: Item;
  /** A member's id. Missing for the visitor's messages and for notices. */
  readonly authorId?: string;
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

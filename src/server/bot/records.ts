// What the bot stores. docs/bot-operating.md says what an operator can expect to find here.

import type { InvitationUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { ConnId } from "../../agent/events.js";
import type { Table, Transaction } from "../../agent/store/database.js";
import type { Params } from "../../chat/chatProtocol/ownerEvents.js";
import type { Profile } from "../../chat/chatProtocol/types.js";
import type { FileAttachment, PartialDescription } from "../../chat/files/fileMessages.js";
import type { Bytes } from "../../smp/bytes.js";
import type { BotChat, BotMessage } from "./botTypes.js";

export interface Address {
  readonly connId: ConnId;
  /** Every queue lives on this router, so the data is no use with another. */
  readonly routerKeyHash: Bytes;
  /** It was made by `newAddress`, which has been given at every start since. */
  replacement?: boolean;
}

/** Someone we know by a profile. `v` is their range of chat versions. */
export interface Person {
  profile: Profile;
  v?: string;
}

export interface Request {
  readonly invitation: InvitationUri;
  readonly params: Params<"x.contact">;
  readonly v?: string;
}

/** The far end of a connection. */
export interface Peer {
  /** When its router began to refuse our messages. */
  refusedSince?: number;
}

export interface Member extends Person, Peer {
  readonly memberId: string;
  readonly connId: ConnId;
  /** The visitor's own app is on the visitor's side too. */
  readonly side: BotMessage["from"];
  /** The direct connection on which the member was invited. The first visitor has none. */
  readonly contactId?: ConnId;
  /** It understands our own events, which an app must never get. */
  readonly widget?: boolean;
  /** The link in its invitation, until it accepts. */
  connRequest?: string;
  joined: boolean;
  /** We are reading what is left in its queue. Then it is removed, or the chat is closed. */
  draining?: "toRemove" | "toClose";
  /** Members introduced to this one, for whom it has yet to send an invitation. */
  introduced: string[];
  /** Members to whom it has no connection yet. They get its messages through us. */
  forwardTo: string[];
  /** Messages that its router has yet to take. */
  unsent: number;
}

export interface ChatRecord {
  readonly id: number;
  readonly contactReqId?: string;
  /** Member ids: ours, and the first visitor's. */
  readonly businessId: string;
  readonly customerId: string;
  readonly customer: Profile;
  members: Member[];
  /** The visitor's app, from the invitation until the chat closes. */
  appContacts: ConnId[];
  lastActive: number;
  /** Since when the visitor has waited for a word from an agent. */
  waitingSince?: number;
  /** The visitor has left. The chat is `kept` if the team has yet to see it. */
  left?: "undecided" | "kept";
  /** Why it is closing, while its queues are drained. */
  closing?: string;
  notes: BotChat["notes"];
}

/** A call for the team, from a chat in which no agent is. */
export interface Call {
  /** False if only some agents were named. */
  readonly everyone: boolean;
  /** How often the team has been told. At 0 the call can still be taken back. */
  readonly rounds: number;
  readonly dueAt: number;
}

/** One description serves every member, as nobody deletes a chunk after reading it. */
export interface StoredFile extends FileAttachment {
  /** As much of it as has come. It holds the file's key. */
  readonly description?: PartialDescription;
  /** Its sender has cancelled it, or its description is too long to keep. */
  readonly gone?: boolean;
}

export interface HistoryItem {
  readonly msgId: string;
  readonly memberId: string;
  readonly memberName: string;
  readonly time: number;
  readonly text: string;
  readonly quote?: Params<"x.msg.new">["quote"];
  readonly file?: StoredFile;
  /** From the visitor's private scope. */
  readonly agentsOnly?: boolean;
  /** The members who got it from its author alone. */
  readonly directTo?: readonly string[];
}

/** A direct connection, made by a one-time link: an agent's, or that of the app of the visitor in `chatId`. */
export interface Contact extends Peer {
  readonly chatId?: number;
  link?: string;
  readonly expiresAt: number;
  /** Set when the link is used. */
  person?: Person;
  connected?: boolean;
  /** The agent who asked for the link with /enrol. */
  readonly requestedBy?: ConnId;
  /** An agent's place in the order of enrolment. */
  rank?: number;
  away?: boolean;
}

export interface Delivery {
  readonly chatId: number;
  /** Missing in the last delivery, which says that the visitor has left. */
  readonly message?: BotMessage;
  /** The member in whose private scope the message was written. */
  readonly scope?: string;
}

export const addresses: Table<Address> = { name: "bot/address" };
export const requests: Table<Request> = { name: "bot/requests" };
/** Of the waiting requests and the open chats. */
export const contactReqIds: Table<true> = { name: "bot/contactReqIds" };
export const chats: Table<ChatRecord> = { name: "bot/chats" };
/** By chat. */
export const calls: Table<Call> = { name: "bot/calls" };
/** From a member's connection to its chat. */
export const memberConnections: Table<number> = { name: "bot/memberConnections" };
export const history = (chatId: number): Table<HistoryItem> => ({ name: `bot/history/${chatId}` });
export const contacts: Table<Contact> = { name: "bot/contacts" };
/** From an agent's name, made unique, to its contact. */
export const agents: Table<ConnId> = { name: "bot/agents" };
/** Messages that `onMessage` has not finished with. */
export const inbox: Table<Delivery> = { name: "bot/inbox" };
/** `restored` is set in a backup, until its first start. `configFile` is empty if the bot was given none. */
export const marks: Table<string> = { name: "bot/marks" };

const counters: Table<number> = { name: "bot/counters" };

/** Adds to a counter and returns the sum. */
export async function count(
  tx: Transaction,
  name:
    "openChats" | "waitingRequests" | "lastChat" | "lastRequest" | "lastDelivery" | "lastAgent" | "probes",
  step = 0,
): Promise<number> {
  const sum = ((await tx.get(counters, name)) ?? 0) + step;
  if (step !== 0) tx.put(counters, name, sum);
  return sum;
}

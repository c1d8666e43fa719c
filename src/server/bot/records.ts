// What the bot stores. docs/bot.md says what an operator can expect to find here.

import type { InvitationUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { ConnId } from "../../agent/events.js";
import type { Schema, Table, Transaction } from "../../agent/store/database.js";
import type { Params } from "../../chat/chatProtocol/ownerEvents.js";
import type { Profile } from "../../chat/chatProtocol/types.js";
import type { Bytes } from "../../smp/bytes.js";
import type { BotChat, BotMessage } from "./botTypes.js";

export const botSchema: Schema = { name: "bot", migrations: [] };

export interface Address {
  readonly connId: ConnId;
  /** Every queue lives on this router, so the data is no use with another. */
  readonly routerKeyHash: Bytes;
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

export interface Member extends Person {
  readonly memberId: string;
  readonly connId: ConnId;
  /** The visitor's own app is on the visitor's side too. */
  readonly side: BotMessage["from"];
  /** The direct connection on which the member was invited. The first visitor has none. */
  readonly contactId?: ConnId;
  joined: boolean;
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
  notes: BotChat["notes"];
}

export interface HistoryItem {
  readonly msgId: string;
  readonly memberId: string;
  readonly memberName: string;
  readonly time: number;
  readonly text: string;
  readonly quote?: Params<"x.msg.new">["quote"];
}

/** A direct connection, made by a one-time link: an agent's, or that of the app of the visitor in `chatId`. */
export interface Contact {
  readonly chatId?: number;
  link?: string;
  readonly expiresAt: number;
  /** Set when the link is used. */
  person?: Person;
  connected?: boolean;
}

export interface Delivery {
  readonly chatId: number;
  readonly message: BotMessage;
}

export const addresses: Table<Address> = { name: "bot/address" };
export const requests: Table<Request> = { name: "bot/requests" };
/** Of the waiting requests and the open chats. */
export const contactReqIds: Table<true> = { name: "bot/contactReqIds" };
export const chats: Table<ChatRecord> = { name: "bot/chats" };
/** From a member's connection to its chat. */
export const memberConnections: Table<number> = { name: "bot/memberConnections" };
export const history = (chatId: number): Table<HistoryItem> => ({ name: `bot/history/${chatId}` });
export const contacts: Table<Contact> = { name: "bot/contacts" };
/** From an agent's name, made unique, to its contact. */
export const agents: Table<ConnId> = { name: "bot/agents" };
/** Messages that `onMessage` has not finished with. */
export const inbox: Table<Delivery> = { name: "bot/inbox" };

const counters: Table<number> = { name: "bot/counters" };

/** Adds to a counter and returns the sum. */
export async function count(
  tx: Transaction,
  name: "openChats" | "waitingRequests" | "lastChat" | "lastRequest" | "lastDelivery",
  step = 0,
): Promise<number> {
  const sum = ((await tx.get(counters, name)) ?? 0) + step;
  if (step !== 0) tx.put(counters, name, sum);
  return sum;
}

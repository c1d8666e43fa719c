// The router's records. Any change but a new optional field needs a migration and a new fixture.

import type { Schema, Table, Transaction } from "../../agent/store/database.js";
import { type Bytes, toBase64Url } from "../../smp/bytes.js";
import type { PublicAuthKey } from "../../smp/crypto.js";
import type { RcvMsgBody } from "../../smp/message.js";
import type { QueueLinkData } from "../../smp/protocol.js";
import { type QueueMode, Refusal } from "./commands.js";
import type { RouterIdentity } from "./identity.js";

export const routerSchema: Schema = { name: "router", migrations: [] };

export interface NotifierRec {
  readonly notifierId: Bytes;
  readonly key: PublicAuthKey;
  readonly dhSecret: Bytes;
  /** The latest NMSG, while no notifier is subscribed. */
  unheard?: Bytes;
}

export interface QueueRec {
  readonly rcvId: Bytes;
  readonly sndId: Bytes;
  readonly mode?: QueueMode;
  readonly rcvDhSecret: Bytes;
  recipientKeys: readonly PublicAuthKey[];
  senderKey?: PublicAuthKey;
  linkId?: Bytes;
  notifier?: NotifierRec;
  suspended?: boolean;
  /** Set with the quota marker. The queue then takes nothing until it is empty. */
  full?: boolean;
  /** Its messages are numbered from `first` to just before `next`. */
  first: number;
  next: number;
}

export type StoredMessage = RcvMsgBody & { readonly msgId: Bytes };

const identities: Table<RouterIdentity> = { name: "router.identity" };
const queues: Table<QueueRec> = { name: "router.queues" };
const messages: Table<StoredMessage> = { name: "router.messages" };
const linkData: Table<QueueLinkData> = { name: "router.linkData" };
/** From a sender, link or notifier id to the recipient id. */
const indexes: Record<"sender" | "link" | "notifier", Table<Bytes>> = {
  sender: { name: "router.senders" },
  link: { name: "router.links" },
  notifier: { name: "router.notifiers" },
};

export const idKey = toBase64Url;

const messageKey = ({ rcvId }: QueueRec, position: number): string => `${idKey(rcvId)}:${position}`;

export async function loadIdentity(
  tx: Transaction,
  create: () => Promise<RouterIdentity>,
): Promise<RouterIdentity> {
  const stored = await tx.get(identities, "own");
  const identity = stored ?? (await create());
  if (!stored) tx.put(identities, "own", identity);
  return identity;
}

/** Reads as many records for an unknown id as for a known one. */
export async function getQueue(
  tx: Transaction,
  party: "recipient" | keyof typeof indexes,
  id: Bytes,
): Promise<QueueRec | undefined> {
  if (party === "recipient") return tx.get(queues, idKey(id));
  const rcvId = await tx.get(indexes[party], idKey(id));
  return tx.get(queues, rcvId ? idKey(rcvId) : "none");
}

export const listQueues = async (tx: Transaction): Promise<QueueRec[]> =>
  (await tx.list(queues)).map(({ value }) => value);

export function saveQueue(tx: Transaction, queue: QueueRec): void {
  tx.put(queues, idKey(queue.rcvId), queue);
}

export async function addQueue(tx: Transaction, queue: QueueRec): Promise<void> {
  if (await tx.get(indexes.sender, idKey(queue.sndId))) throw new Refusal("AUTH");
  tx.put(indexes.sender, idKey(queue.sndId), queue.rcvId);
  saveQueue(tx, queue);
}

export function deleteQueue(tx: Transaction, queue: QueueRec): void {
  deleteLink(tx, queue);
  setNotifier(tx, queue, undefined);
  while (queue.first < queue.next) deleteFirstMessage(tx, queue);
  tx.delete(indexes.sender, idKey(queue.sndId));
  tx.delete(queues, idKey(queue.rcvId));
}

export const getLinkData = (tx: Transaction, { rcvId }: QueueRec): Promise<QueueLinkData | undefined> =>
  tx.get(linkData, idKey(rcvId));

/** Refuses a link id that leads to another queue. */
export async function setLink(
  tx: Transaction,
  queue: QueueRec,
  linkId: Bytes,
  { fixedData, userData }: QueueLinkData,
): Promise<void> {
  const owner = await tx.get(indexes.link, idKey(linkId));
  if (owner && idKey(owner) !== idKey(queue.rcvId)) throw new Refusal("AUTH");
  queue.linkId = linkId;
  tx.put(indexes.link, idKey(linkId), queue.rcvId);
  tx.put(linkData, idKey(queue.rcvId), { fixedData, userData });
  saveQueue(tx, queue);
}

export function deleteLink(tx: Transaction, queue: QueueRec): void {
  if (!queue.linkId) return;
  tx.delete(indexes.link, idKey(queue.linkId));
  tx.delete(linkData, idKey(queue.rcvId));
  queue.linkId = undefined;
  saveQueue(tx, queue);
}

export function setNotifier(tx: Transaction, queue: QueueRec, notifier: NotifierRec | undefined): void {
  if (queue.notifier) tx.delete(indexes.notifier, idKey(queue.notifier.notifierId));
  if (notifier) tx.put(indexes.notifier, idKey(notifier.notifierId), queue.rcvId);
  queue.notifier = notifier;
  saveQueue(tx, queue);
}

export function appendMessage(tx: Transaction, queue: QueueRec, message: StoredMessage): void {
  tx.put(messages, messageKey(queue, queue.next++), message);
  queue.full = message.type === "quota";
  saveQueue(tx, queue);
}

export function deleteFirstMessage(tx: Transaction, queue: QueueRec): void {
  tx.delete(messages, messageKey(queue, queue.first++));
  if (queue.first === queue.next) queue.full = false;
  saveQueue(tx, queue);
}

/**
 * The first message, after deleting those from before `oldest` (in seconds). The quota marker never expires:
 * the sender may be waiting for the recipient to see it.
 */
export async function peekMessage(
  tx: Transaction,
  queue: QueueRec,
  oldest: number,
): Promise<StoredMessage | undefined> {
  while (queue.first < queue.next) {
    const message = await tx.get(messages, messageKey(queue, queue.first));
    if (message && (message.type === "quota" || message.timestamp >= oldest)) return message;
    deleteFirstMessage(tx, queue);
  }
  return undefined;
}

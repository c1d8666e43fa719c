// A message's way out: it waits in the outbox, is encrypted into a delivery, and is struck off once it is sent.

import { type Bytes, EMPTY } from "../../smp/bytes.js";
import { NONCE_SIZE, sha256 } from "../../smp/crypto.js";
import { type AgentMsgEnvelope, encodeAgentEnvelope } from "../agentProtocol/envelope.js";
import { nonEmpty } from "../agentProtocol/fields.js";
import { type AgentMessage, type AMessage, encodeAgentMessage } from "../agentProtocol/message.js";
import {
  AGENT_VERSIONS,
  DELIVERY_RCPTS_AGENT_VERSION,
  e2eEncAgentMsgLength,
  e2eEncConnInfoLength,
  RATCHET_ON_CONF_AGENT_VERSION,
} from "../agentProtocol/versions.js";
import { required } from "../errors.js";
import type { Failure, Receipt, SentMessage } from "../events.js";
import { rcEncrypt } from "../ratchet/encrypt.js";
import {
  type Change,
  type Connection,
  type Cursor,
  deliveries,
  type Delivery,
  outbox,
  type OutboxItem,
  unreceipted,
} from "./records.js";

/** What a queue holds by default, and so the most that can be unread in one. */
export const QUEUE_QUOTA = 128;
/** How far back receipts are kept track of, in both directions. Some peers send none, and some read none. */
const RECEIPT_WINDOW = 1024;

export const isEmpty = ({ next, end }: Cursor): boolean => next === end;

/** Whether our confirmation is made, so that anything we add goes out behind it. */
export const hasAllowed = ({ status }: Connection): boolean => status === "allowed" || status === "active";

export const isSyncing = ({ ratchetSync }: Connection): boolean =>
  ratchetSync === "started" || ratchetSync === "agreed";

/** A joiner that secures the queue itself need not wait for the peer's answer. */
const canSend = (conn: Connection): boolean =>
  !isSyncing(conn) &&
  (conn.status === "active" ||
    (conn.role === "joiner" &&
      conn.status === "allowed" &&
      !!conn.snd?.senderCanSecure &&
      conn.agentVersion >= RATCHET_ON_CONF_AGENT_VERSION));

export function enqueue({ tx, connId, conn }: Change, item: OutboxItem): number {
  tx.put(outbox(connId), conn.outbox.end, item);
  return conn.outbox.end++;
}

export function addReceipt({ conn }: Change, { sndMsgId, msgHash }: Receipt): void {
  if (conn.agentVersion < DELIVERY_RCPTS_AGENT_VERSION) return;
  conn.receipts = [...conn.receipts, { sndMsgId, msgHash }].slice(-RECEIPT_WINDOW);
}

export function addDelivery(
  { env, tx, connId, conn }: Change,
  envelope: AgentMsgEnvelope,
  details: Pick<Delivery, "type" | "notify" | "sent">,
): void {
  tx.put(deliveries(connId), conn.deliveries.end++, {
    ...details,
    envelope: encodeAgentEnvelope(envelope),
    nonce: env.random(NONCE_SIZE),
  });
}

/** Advances the ratchet and our hash chain by one message. */
export async function ratchetEncrypt({ env, conn }: Change, message: AgentMessage): Promise<Bytes> {
  const before = required(conn.ratchet);
  const paddedLength = message.type === "message" ? e2eEncAgentMsgLength : e2eEncConnInfoLength;
  const plaintext = encodeAgentMessage(message);
  const length = paddedLength(conn.agentVersion, conn.pqSupport);
  const { ratchet, ciphertext } = await rcEncrypt(env, before, length, plaintext);
  conn.ratchet = ratchet;
  conn.lastSent = { sndMsgId: conn.lastSent.sndMsgId + 1, msgHash: sha256(plaintext) };
  return ciphertext;
}

/** Makes a delivery at once, ahead of whatever waits in the outbox. */
export async function encryptMessage(
  change: Change,
  message: AMessage,
  notify = true,
  sent?: SentMessage,
): Promise<void> {
  const { sndMsgId, msgHash } = change.conn.lastSent;
  const encAgentMessage = await ratchetEncrypt(change, {
    type: "message",
    sndMsgId: sndMsgId + 1,
    prevMsgHash: msgHash,
    message,
  });
  // The envelope names our highest version, which is how a peer learns of an upgrade.
  const envelope = { type: "message", agentVersion: AGENT_VERSIONS.max, encAgentMessage } as const;
  addDelivery(change, envelope, { type: message.type, notify, sent });
}

/** Ends every change. With no delivery pending, it makes one of the next message, or else of the receipts. */
export async function prepareDelivery(change: Change, holdReceipts: boolean): Promise<void> {
  const { tx, connId, conn } = change;
  if (conn.failure || !isEmpty(conn.deliveries) || !canSend(conn)) return;
  if (!isEmpty(conn.outbox)) {
    const msgId = conn.outbox.next++;
    const { message, notify, tag } = required(await tx.get(outbox(connId), msgId));
    tx.delete(outbox(connId), msgId);
    const sent = message.type === "A_MSG" ? { msgId, tag } : undefined;
    await encryptMessage(change, message, notify, sent);
    const { sndMsgId, msgHash } = conn.lastSent;
    if (sent) tx.put(unreceipted(connId), sndMsgId, { ...sent, msgHash });
  } else if (conn.receipts.length >= (holdReceipts ? QUEUE_QUOTA : 1)) {
    const receipts = conn.receipts
      .splice(0, QUEUE_QUOTA)
      .map(({ sndMsgId, msgHash }) => ({ agentMsgId: sndMsgId, msgHash, rcptInfo: EMPTY }));
    await encryptMessage(change, { type: "A_RCVD", receipts: nonEmpty(receipts) }, false);
  } else return;
  const expired = conn.lastSent.sndMsgId - RECEIPT_WINDOW;
  if (expired > 0) tx.delete(unreceipted(connId), expired);
}

/** Moves past the current delivery, and deletes all but the last `keep` of those that are behind. */
export function dropDelivery({ tx, connId, conn }: Change, keep = 0): void {
  const cursor = conn.deliveries;
  cursor.next++;
  while (cursor.kept < cursor.next - keep) tx.delete(deliveries(connId), cursor.kept++);
}

export function deliverySent(change: Change, delivery: Delivery): void {
  const { tx, connId, conn, events } = change;
  const { type, sent } = delivery;
  // See `switchQueue` for why what follows QKEY is kept.
  const keep = conn.nextSnd && type !== "QKEY";
  if (keep) tx.put(deliveries(connId), conn.deliveries.next, { ...delivery, sent: undefined });
  dropDelivery(change, keep ? QUEUE_QUOTA : 0);
  if (sent) events.push({ type: "SENT", ...sent });
}

/** The peer's router has refused the current step for good. Only an open connection can go on after that. */
export function deliveryRefused(change: Change, delivery: Delivery | undefined, failure: Failure): void {
  const { conn, events } = change;
  if (delivery && conn.status === "active" && !isSyncing(conn)) {
    dropDelivery(change);
    if (delivery.sent) events.push({ type: "MERR", ...delivery.sent, ...failure });
  } else {
    conn.failure = failure;
    events.push({ type: "FAILED", ...failure });
  }
}

/** Empties the outbox of a connection that has failed. */
export async function abandonOutbox(change: Change): Promise<void> {
  const { tx, connId, conn, events } = change;
  const failure = required(conn.failure);
  while (!isEmpty(conn.deliveries)) {
    const sent = (await tx.get(deliveries(connId), conn.deliveries.next))?.sent;
    if (sent) events.push({ type: "MERR", ...sent, ...failure });
    dropDelivery(change);
  }
  while (!isEmpty(conn.outbox)) {
    const msgId = conn.outbox.next++;
    const item = await tx.get(outbox(connId), msgId);
    if (item?.message.type === "A_MSG") events.push({ type: "MERR", msgId, tag: item.tag, ...failure });
    tx.delete(outbox(connId), msgId);
  }
}

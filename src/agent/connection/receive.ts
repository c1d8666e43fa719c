// A message's way in: the router's box, the sender's box, the ratchet, then the hash chain.

import { type Bytes, equalBytes, toBase64 } from "../../smp/bytes.js";
import { sha256 } from "../../smp/crypto.js";
import { errorMessage } from "../../smp/errors.js";
import {
  openClientMessage,
  openRcvMessage,
  parseClientMsgEnvelope,
  type RcvMessage,
  type RcvMsgBody,
} from "../../smp/message.js";
import { parseAgentEnvelope } from "../agentProtocol/envelope.js";
import { type AMessageReceipt, parseAgentMessage } from "../agentProtocol/message.js";
import { AGENT_VERSIONS } from "../agentProtocol/versions.js";
import { prohibited, required } from "../errors.js";
import type { MsgIntegrity } from "../events.js";
import { rcDecrypt } from "../ratchet/decrypt.js";
import { RatchetError } from "../ratchet/state.js";
import { StoreError } from "../store/store.js";
import { receiveConfirmation, receiveHello } from "./handshake.js";
import { enqueue, isSyncing } from "./outbox.js";
import { decryptionFailed, decryptionSucceeded, receiveRatchetKey } from "./ratchetSync.js";
import { type ChainLink, type Change, unreceipted } from "./records.js";
import { addQueue, useQueue } from "./rotation.js";
import { forgetUnanswered } from "./unanswered.js";

/** A sender repeats only its latest message, so a copy follows its original closely. */
const SEEN_ENVELOPES = 32;
const SEEN_HASH_SIZE = 12;

/**
 * Throws only when the store fails. Any other fault would come again with every attempt, so it is an event.
 * Tells whether the message had the notification flag.
 */
export async function receiveMessage(change: Change, message: RcvMessage, backlog = false): Promise<boolean> {
  let received;
  try {
    received = openRcvMessage(required(change.conn.rcv).rcvDhSecret, message);
    // What the peer wrote before it went away can still be read.
    if (!change.conn.failure || change.conn.rcv?.e2eDhSecret)
      await receiveEnvelope(change, received, backlog);
  } catch (error) {
    if (error instanceof StoreError) throw error;
    if (error instanceof RatchetError && change.conn.rcv?.e2eDhSecret) await decryptionFailed(change, error);
    else change.events.push({ type: "ERR", fault: "invalid", cause: errorMessage(error) });
  }
  return received?.type === "message" && received.notify;
}

async function receiveEnvelope(change: Change, received: RcvMsgBody, backlog: boolean): Promise<void> {
  const { env, conn, events } = change;
  const rcv = required(conn.rcv);
  if (received.type === "quota") {
    const address = { server: rcv.server, senderId: rcv.senderId };
    if (conn.ratchet) enqueue(change, { message: { type: "QCONT", address }, notify: false });
    return;
  }

  const boxed = parseClientMsgEnvelope(received.body);
  if (!rcv.e2eDhSecret && !boxed.e2ePubKey && conn.role !== "address") {
    // Only the confirmation has the key to this box.
    conn.stall = { since: env.clock.now(), overtaken: true };
    return;
  }
  const e2eDhSecret =
    rcv.e2eDhSecret ?? (await env.primitives.dh("X25519", required(boxed.e2ePubKey), rcv.e2eKey.privateKey));
  const clientMessage = openClientMessage(e2eDhSecret, boxed);

  // Our ACK or the sender's OK may have been lost. The app boxes a repeat anew, so it is known by what is inside.
  const hash = toBase64(sha256(clientMessage.body).subarray(0, SEEN_HASH_SIZE));
  if (conn.seen.includes(hash)) return;
  conn.seen = [...conn.seen, hash].slice(-SEEN_ENVELOPES);

  const brokerTs = received.timestamp * 1000;
  const envelope = parseAgentEnvelope(clientMessage.body);
  if (conn.role === "address" && envelope.type === "invitation") {
    events.push({ type: "REQ", invitation: envelope.connReq, connInfo: envelope.connInfo });
  } else if (envelope.type === "confirmation") {
    // The app may also encrypt its confirmation anew when it repeats it.
    if (!rcv.e2eDhSecret) await receiveConfirmation(change, envelope, clientMessage, e2eDhSecret, brokerTs);
  } else if (rcv.e2eDhSecret && envelope.type !== "invitation") {
    conn.agentVersion = Math.max(conn.agentVersion, Math.min(envelope.agentVersion, AGENT_VERSIONS.max));
    if (envelope.type === "ratchetKey") await receiveRatchetKey(change, envelope.e2e);
    else
      await receiveAgentMessage(change, envelope.encAgentMessage, { brokerTs, ...(backlog && { backlog }) });
  } else throw prohibited(envelope.type);
}

async function receiveAgentMessage(
  change: Change,
  encAgentMessage: Bytes,
  arrival: { brokerTs: number; backlog?: boolean },
): Promise<void> {
  const { env, conn, events } = change;
  const before = required(conn.ratchet);
  const { ratchet, plaintext } = await rcDecrypt(env, before, encAgentMessage);
  conn.ratchet = ratchet;
  await decryptionSucceeded(change, before);
  // The peer's ratchet takes a step only after it has read something of ours.
  if (ratchet.rcDHRs !== before.rcDHRs && !isSyncing(conn)) forgetUnanswered(change);

  const agentMessage = parseAgentMessage(plaintext);
  if (agentMessage.type !== "message") throw prohibited(agentMessage.type);
  const { sndMsgId, prevMsgHash, message } = agentMessage;
  const integrity = checkMsgIntegrity(conn.lastReceived, sndMsgId, prevMsgHash);
  const receipt = (conn.lastReceived = { sndMsgId, msgHash: sha256(plaintext) });

  // The app numbers its ratchet key, which is outside the chain, and older apps did not number the confirmation.
  const chained = message.type !== "EREADY" && message.type !== "HELLO";
  if (integrity !== "ok" && chained && message.type !== "A_MSG") events.push({ type: "GAP", integrity });

  switch (message.type) {
    case "A_MSG":
      events.push({ type: "MSG", body: message.body, ...arrival, integrity, receipt });
      break;
    case "A_RCVD":
      for (const item of message.receipts) await receiveReceipt(change, item, arrival.brokerTs);
      break;
    case "HELLO":
      await receiveHello(change);
      break;
    case "QADD":
      await addQueue(change, message);
      break;
    case "QUSE":
      useQueue(change, message);
      break;
    // We never move our own queue.
    case "QKEY":
      throw prohibited("QKEY");
    // Their arrival is all that these say. Any message makes a delivery that waits try again.
    case "QCONT":
    case "QTEST":
    case "EREADY":
  }
}

function checkMsgIntegrity(last: ChainLink, sndMsgId: number, prevMsgHash: Bytes): MsgIntegrity {
  if (sndMsgId <= last.sndMsgId) return "badId";
  if (sndMsgId > last.sndMsgId + 1) return "skipped";
  return equalBytes(prevMsgHash, last.msgHash) ? "ok" : "badHash";
}

async function receiveReceipt(
  { tx, connId, events }: Change,
  receipt: AMessageReceipt,
  brokerTs: number,
): Promise<void> {
  const sent = await tx.get(unreceipted(connId), receipt.agentMsgId);
  if (!sent) return;
  if (equalBytes(sent.msgHash, receipt.msgHash)) {
    tx.delete(unreceipted(connId), receipt.agentMsgId);
    events.push({ type: "RCVD", msgId: sent.msgId, tag: sent.tag, brokerTs });
  } else events.push({ type: "ERR", fault: "invalid", cause: "receipt with a wrong hash" });
}

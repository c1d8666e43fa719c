// The sender's part when the peer moves to a new queue (agent-protocol.md, "Rotating messaging queue").

import type { AMessage } from "../agentProtocol/message.js";
import { prohibited, required } from "../errors.js";
import { enqueue } from "./outbox.js";
import { newSndQueue, sameQueue } from "./queues.js";
import type { Change } from "./records.js";

/** A peer that has given up one rotation does not say so: its next QADD replaces it. */
export async function addQueue(change: Change, { queues }: AMessage & { type: "QADD" }): Promise<void> {
  const { env, conn } = change;
  const [{ queue, replaces }] = queues;
  if (!replaces || !sameQueue(replaces, conn.snd) || sameQueue(queue, conn.snd)) throw prohibited("QADD");
  const next = await newSndQueue(env, queue);
  // The peer secures it, with the key that we are about to send.
  conn.nextSnd = { ...next, secured: true };
  const ours = { ...queue, clientVersion: next.clientVersion, dhPublicKey: next.e2ePubKey };
  enqueue(change, {
    message: { type: "QKEY", queues: [{ queue: ours, senderKey: required(next.sndKey) }] },
    notify: false,
  });
}

/**
 * The first message in the new queue makes the peer delete the old one, read or not. So everything sent since
 * QKEY goes to the new queue too, as the same envelopes, and the peer drops those that it already has.
 */
export function useQueue(change: Change, { queues }: AMessage & { type: "QUSE" }): void {
  const { conn } = change;
  const [{ address }] = queues;
  if (!sameQueue(address, conn.nextSnd)) throw prohibited("QUSE");
  conn.snd = conn.nextSnd;
  conn.nextSnd = undefined;
  conn.deliveries.next = conn.deliveries.kept;
  enqueue(change, { message: { type: "QTEST", addresses: [address] }, notify: false });
}

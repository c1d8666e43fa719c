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
  // The peer has moved, though we never heard that our message reached its new queue.
  if (replaces && conn.nextSnd?.ready && sameQueue(replaces, conn.nextSnd)) switchQueue(change);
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

/** Messages go on to the old queue until one has reached the new, whose router may be out of reach. */
export function useQueue(change: Change, { queues }: AMessage & { type: "QUSE" }): void {
  const { nextSnd } = change.conn;
  const [{ address }] = queues;
  if (!nextSnd || !sameQueue(address, nextSnd)) throw prohibited("QUSE");
  nextSnd.ready = true;
  enqueue(change, { message: { type: "QTEST", addresses: [address] }, notify: false });
}

/**
 * The first message in the new queue makes the peer delete the old one, read or not. So everything sent since
 * QKEY goes to the new queue too, as the same envelopes, and the peer drops those that it already has.
 */
export function switchQueue({ conn }: Change): void {
  conn.snd = required(conn.nextSnd);
  conn.nextSnd = undefined;
  conn.deliveries.next = conn.deliveries.kept;
}

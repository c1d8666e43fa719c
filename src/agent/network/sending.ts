// SEND, to the peer's queue or to the one that it is moving to.

import type { SMPClient } from "../../smp/client.js";
import { SMPError } from "../../smp/errors.js";
import { deliverySent } from "../connection/outbox.js";
import { asksToSecure, boxDelivery, sameQueue } from "../connection/queues.js";
import {
  type Connection,
  connections,
  deliveries,
  type Delivery,
  type SndQueue,
} from "../connection/records.js";
import { switchQueue } from "../connection/rotation.js";
import { required } from "../errors.js";
import type { ConnId } from "../events.js";
import type { AgentContext } from "./context.js";
import type { Pause } from "./runner.js";
import { isRefusal } from "./subscriptions.js";

export async function sendDelivery(smp: SMPClient, snd: SndQueue, delivery: Delivery): Promise<void> {
  const body = boxDelivery(snd, delivery);
  const send = (signed: boolean): Promise<void> =>
    smp.sendMessage(
      { server: snd.server, sndId: snd.senderId, sndKey: signed ? snd.sndKey : undefined },
      body,
      delivery.notify,
    );
  if (!asksToSecure(snd, delivery)) return send(true);
  // If an earlier attempt arrived, the peer may have secured the queue since, with our key.
  return send(false).catch((error: unknown) => {
    if (isRefusal(error)) return send(true);
    throw error;
  });
}

export const hasQueueToTest = ({ nextSnd, deliveries, failure }: Connection): boolean =>
  !!nextSnd?.ready && deliveries.kept < deliveries.end && !failure;

/**
 * Tries the oldest delivery that the peer's new queue has to get, and moves there if it arrives. This runs beside
 * the worker, which goes on with the old queue, so a router that is down holds up neither.
 */
export async function testNextQueue(
  { db, smp, changes }: AgentContext,
  connId: ConnId,
): Promise<Pause | undefined> {
  const [conn, first] = await db.transaction(async (tx) => {
    const conn = await tx.get(connections, connId);
    return [conn, conn && (await tx.get(deliveries(connId), conn.deliveries.kept))] as const;
  });
  if (!conn || !hasQueueToTest(conn)) return undefined;
  const queue = required(conn.nextSnd);
  try {
    await sendDelivery(smp, queue, required(first));
  } catch (error) {
    if (error instanceof SMPError) return {};
    throw error;
  }
  await changes.commit(connId, async (change) => {
    if (!sameQueue(queue, change.conn.nextSnd)) return;
    switchQueue(change);
    // It may have been reported as sent to the old queue meanwhile.
    const current = await change.tx.get(deliveries(connId), conn.deliveries.kept);
    if (current) deliverySent(change, current);
  });
  return undefined;
}

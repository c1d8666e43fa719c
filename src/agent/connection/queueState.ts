// Whether the router serves our queue. No refusal is final, since a router may get its data back.

import type { Failure } from "../events.js";
import type { Change, RcvQueue } from "./records.js";

/** Time enough for an operator to notice, and to bring back a folder or a backup. */
const LOST_AFTER = 24 * 3_600_000;

export const isServed = ({ lost, refusedAt }: RcvQueue): boolean => !lost && refusedAt === undefined;

export function queueLost({ conn: { rcv }, events }: Change): void {
  if (!rcv || rcv.lost) return;
  rcv.lost = true;
  events.push({ type: "LOST" });
}

export function queueRefused(change: Change, failure: Failure): void {
  const { rcv } = change.conn;
  if (!rcv || rcv.lost) return;
  const now = change.env.clock.now();
  if (rcv.refusedAt === undefined) {
    rcv.refusedAt = now;
    change.events.push({ type: "REFUSED", ...failure });
  } else if (now - rcv.refusedAt >= LOST_AFTER) queueLost(change);
}

export function queueRestored({ conn: { rcv }, events }: Change): void {
  if (!rcv || isServed(rcv)) return;
  rcv.lost = rcv.refusedAt = undefined;
  events.push({ type: "RESTORED" });
}

// A confirmation or a ratchet key may expire on the peer's router, and the peer then drops all that follows it
// without a word. So these are sent again, as the same bytes, until the peer's ratchet shows that it has them.

import { isEmpty, isSyncing } from "./outbox.js";
import { type Change, type Connection, type Delivery, unanswered } from "./records.js";

/** Well within the number of envelopes by which a peer knows a repeat. */
const MOST_REPEATED = 8;
const FIRST_INTERVAL = 2000;
const LONGEST_INTERVAL = 24 * 3_600_000;
const LONG_AGO = 0;

export function forgetUnanswered({ tx, connId, conn }: Change): void {
  const stored = Math.min(conn.unanswered?.count ?? 0, MOST_REPEATED);
  for (let key = 0; key < stored; key++) tx.delete(unanswered(connId), key);
  conn.unanswered = undefined;
}

/** For each delivery that has been sent. A joiner's lost confirmation is for the initiator to notice. */
export function keepUntilAnswered(change: Change, delivery: Delivery): void {
  const { env, tx, connId, conn } = change;
  if (
    delivery.type === "confirmation"
      ? conn.role === "initiator"
      : delivery.type === "ratchetKey" && isSyncing(conn)
  ) {
    forgetUnanswered(change);
    conn.unanswered = { count: 0, sentAt: env.clock.now(), interval: FIRST_INTERVAL };
  }
  if (!conn.unanswered) return;
  const key = conn.unanswered.count++;
  if (key < MOST_REPEATED) tx.put(unanswered(connId), key, { ...delivery, notify: false, sent: undefined });
}

/** Ahead of a new message, at growing intervals, and with none once a day. */
export function isRepeatDue({ unanswered, deliveries, outbox }: Connection, now: number): boolean {
  if (!unanswered) return false;
  const hasNews = !isEmpty(deliveries) || !isEmpty(outbox);
  return now - unanswered.sentAt >= (hasNews ? unanswered.interval : LONGEST_INTERVAL);
}

/** How long after a start to call `hastenRepeat`. An answer that waits in our queue is read meanwhile. */
export const repeatDelay = (
  { sentAt, interval }: NonNullable<Connection["unanswered"]>,
  now: number,
): number => Math.max(0, interval - Math.max(0, now - sentAt)) + FIRST_INTERVAL;

/** Someone who comes back need not write again, or wait a day. */
export function hastenRepeat({ env, conn: { unanswered } }: Change): void {
  if (unanswered && env.clock.now() - unanswered.sentAt >= unanswered.interval) unanswered.sentAt = LONG_AGO;
}

/** After a longer run the peer might not know the messages again, so only what they depend on is repeated. */
export const repeatCount = ({ unanswered }: Connection): number =>
  unanswered && unanswered.count <= MOST_REPEATED ? unanswered.count : 1;

export function repeated({ env, conn: { unanswered } }: Change): void {
  if (!unanswered) return;
  unanswered.sentAt = env.clock.now();
  unanswered.interval = Math.min(unanswered.interval * 4, LONGEST_INTERVAL);
}

// The history keeps the home router's time, since a visitor's clock may be wrong by days.

import type { Change } from "./change.js";
import { putItem } from "./history.js";
import type { StoredItem } from "./records.js";

/** Less than this is the network's delay, or too little to matter. */
const TOLERANCE = 60_000;

export const routerNow = ({ env, totals }: Change): number => env.clock.now() + (totals.clockOffset ?? 0);

/**
 * A router's stamp is not in the future, and not earlier than the message of ours that it answers, `cause`.
 * If it seems so, our clock is wrong, and so is the time of all that we have stamped lately.
 */
export function checkClock(change: Change, brokerTs?: number, cause?: StoredItem): void {
  if (brokerTs === undefined) return;
  const { totals, window, conversation } = change;
  const tooEarly = brokerTs - routerNow(change);
  const error = Math.max(tooEarly, Math.min(0, brokerTs - (cause?.item.time ?? 0)));
  if (Math.abs(error) < TOLERANCE) return;
  totals.clockOffset = (totals.clockOffset ?? 0) + error;
  const lastStamped = window.findLast(({ sentAt }) => sentAt !== undefined)?.key ?? conversation.firstKey;
  for (const stored of window) {
    if (stored.sentAt === undefined && stored.key >= Math.min(lastStamped, cause?.key ?? Infinity))
      putItem(change, { ...stored, item: { ...stored.item, time: stored.item.time + error } });
  }
}

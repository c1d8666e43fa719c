// What happens because time has passed. Each deadline follows from the stored records, so it survives a reload.

import type { Change, Snapshot } from "./change.js";
import { suspend } from "./ending.js";
import { removeExpired } from "./history.js";
import { mainMember } from "./messages.js";

/** A router that restarts without its data is back within this, or is not about to be. */
const REFUSAL_GRACE = 20_000;

/** A rejected request and an expired one get no answer, so a long wait is all that we learn of them. */
const LONG_WAIT = 24 * 3_600_000;

/** For acceptance, for admission, or for a handshake with whoever is left. */
export const isWaiting = ({ conversation: { phase }, members }: Snapshot): boolean =>
  phase !== "ended" &&
  members.length > 0 &&
  (phase !== "active" || !members.some(({ handshake }) => handshake === "done"));

function waitDeadline(snapshot: Snapshot): number {
  const { waitingSince = snapshot.window.at(-1)?.item.time ?? 0, waitChecked } = snapshot.conversation;
  return isWaiting(snapshot) && !waitChecked ? waitingSince + LONG_WAIT : Infinity;
}

const refusalDeadline = (snapshot: Snapshot): number =>
  snapshot.conversation.phase === "ended"
    ? Infinity
    : (mainMember(snapshot)?.refusedSince ?? Infinity) + REFUSAL_GRACE;

/** By the device's clock. Infinity if there is none. */
export const nextDeadline = (snapshot: Snapshot): number =>
  Math.min(snapshot.totals.nextExpiry ?? Infinity, waitDeadline(snapshot), refusalDeadline(snapshot));

export async function meetDeadlines(change: Change): Promise<void> {
  const { tx, agent, conversation, members } = change;
  const now = change.env.clock.now();
  await removeExpired(change);
  if (refusalDeadline(change) <= now) await suspend(change, "queueLost");
  if (waitDeadline(change) > now) return;
  // The answer may be in the queue of a visitor who has just come back, so `DRAINED` decides.
  conversation.waitChecked = true;
  for (const { connId } of members) if (connId) await agent.drainConnection(tx, connId);
}

/** The conversation has not ended, and may never go on as it is. */
export const isStalled = (snapshot: Snapshot): boolean =>
  snapshot.conversation.phase !== "ended" &&
  !snapshot.conversation.closing &&
  ((!!snapshot.conversation.overdue && isWaiting(snapshot)) ||
    snapshot.members.some(({ stalled, status }) => stalled && !status));

// Waiting for something that may never come, because a router has expired it.

import type { QueueInfo } from "../../smp/protocol.js";
import { isSyncing } from "./outbox.js";
import type { Change, Connection } from "./records.js";

/**
 * A peer secures our queue just before it sends its confirmation. New keys need the peer to be online, and one whose
 * socket has died in silence takes over a minute to find out: the wait for its next PING, then for the answer.
 */
const PATIENCE = { confirmation: 10_000, ratchetKeys: 120_000 };
/** As long as routers keep a message by default. */
const GIVE_UP_AFTER = 21 * 24 * 3_600_000;

export function awaited(conn: Connection): keyof typeof PATIENCE | undefined {
  if (!conn.rcv || conn.role === "address" || conn.failure || conn.deleteBy !== undefined) return undefined;
  return isSyncing(conn) ? "ratchetKeys" : conn.rcv.e2eDhSecret ? undefined : "confirmation";
}

/** For when our queue has been found empty. Returns how long to wait before looking again, if at all. */
export function checkStall({ env, conn, events }: Change, { secured }: QueueInfo): number | undefined {
  const waitingFor = awaited(conn);
  // Nobody has answered our invitation yet, and anyone who has seen it may have written to the queue.
  if (!waitingFor || (waitingFor === "confirmation" && !secured)) return (conn.stall = undefined);
  const now = env.clock.now();
  const stall = (conn.stall ??= { since: now });
  // The clock may have been set back.
  const waited = now - (stall.since = Math.min(stall.since, now));
  if (stall.overtaken || waited >= GIVE_UP_AFTER) {
    const cause = `the peer's ${waitingFor === "confirmation" ? waitingFor : "ratchet key"} has not come`;
    conn.failure = { fault: "protocol", cause, expired: true };
    events.push({ type: "FAILED", ...conn.failure });
    return undefined;
  }
  if (waited < PATIENCE[waitingFor]) return PATIENCE[waitingFor] - waited;
  if (!stall.reported) events.push({ type: "STALLED", waitingFor });
  stall.reported = true;
  return GIVE_UP_AFTER - waited;
}

import type { View } from "./chatLeader.js";

/**
 * Tells of each view in turn whether a conversation has gone without being deleted.
 * `expected`: there is known to have been one before the first view.
 */
export function vanishingWatch(expected: boolean): (view: View) => boolean {
  let seenIn: string | undefined;
  return ({ state, epoch, deletedAt, vanished = false }) => {
    // The store has not been read.
    if (!epoch) return false;
    const begun = state.phase !== "new" || state.items.length > 0;
    // One client loses its history only by deleting it.
    if (begun || deletedAt || epoch === seenIn) expected = begun;
    if (begun) seenIn = epoch;
    return !begun && (expected || vanished);
  };
}

// A reaction, a deletion or a file's description can overtake its message, which comes by another queue.

import type { Change } from "./change.js";
import type { EarlyEvent } from "./records.js";

/** Of JSON: some 200 reactions. The oldest make room, as their message may never come. */
const MAX_EARLY_LENGTH = 40_000;

export function keepEarly(change: Change, event: EarlyEvent): void {
  const kept = [...change.early, event];
  let excess = JSON.stringify(kept).length - MAX_EARLY_LENGTH;
  while (excess > 0 && kept.length > 0) excess -= JSON.stringify(kept.shift()).length;
  change.early = kept;
}

/** In the order in which they came. */
export function takeEarly(change: Change, msgId: string): EarlyEvent[] {
  const taken = change.early.filter(({ params }) => params.msgId === msgId);
  if (taken.length > 0) change.early = change.early.filter((event) => !taken.includes(event));
  return taken;
}

import type { ChatItem, ChatState } from "../chat/chatTypes.js";
import { startOfDay } from "./formats.js";

/** Now, by the clock that the history's times are on. */
export const chatTime = ({ clockOffset = 0 }: ChatState): number => Date.now() + clockOffset;

/**
 * For each item, the day to announce before it, if any. What was stored before `clockOffset` was known has the
 * visitor's time, which may be days from the router's. So no received message counts as later than what the
 * visitor's clock showed after it had come, and the days never run backwards.
 */
export function dateLines(items: readonly ChatItem[], now: number): (number | undefined)[] {
  const times: number[] = [];
  let clockAfter = now;
  for (const item of [...items].reverse()) {
    times.push(Math.min(item.time, clockAfter));
    if (item.type === "notice" || item.own) clockAfter = Math.min(item.time, clockAfter);
  }
  let latest = -Infinity;
  return times.reverse().map((time) => {
    const day = startOfDay(time);
    return day > latest ? (latest = day) : undefined;
  });
}

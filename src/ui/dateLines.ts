import type { ChatItem } from "../chat/chatTypes.js";
import { startOfDay } from "./formats.js";

/**
 * For each item, the day to announce before it, if any. A received message has a router's time and the rest have
 * the visitor's, and the two may be days apart. So no message counts as later than what the visitor's clock showed
 * after it had come, and the days never run backwards.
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

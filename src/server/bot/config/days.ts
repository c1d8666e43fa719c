// Days of the week as people write them: "mon-fri", "Sat & Sun", "weekdays".

import { ConfigError } from "../../text/configFile.js";

export const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

const GROUPS: readonly (readonly [RegExp, string])[] = [
  [/^(week|work(ing)?|business) ?days?$/, "mon-fri"],
  [/^week ?ends?$/, "sat-sun"],
  [/^(daily|every ?day|all( days| week)?)$/, "mon-sun"],
];

/** People and word processors write a list and a range in many ways. */
export const listItems = (text: string): string[] =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .split(/[,;&+/\n、]|\band\b/)
    .map((item) => item.trim())
    .filter(Boolean);

export const rangeEnds = (range: string): string[] =>
  range.split(/[\p{Pd}−~]+|\b(?:to|till?|until|through|thru)\b/u).map((end) => end.trim());

function dayNumber(written: string): number {
  const name = written.replace(/[.:]+$/, "").replace(/(?<=day|wed)s$/, "");
  return DAYS.findIndex((day) => name.length >= 2 && day.toLowerCase().startsWith(name));
}

/** Monday is 0. */
export function parseDays(text: string): number[] {
  const mistake = new ConfigError(`expected days like "mon-fri", got "${text}"`);
  const days = listItems(text).flatMap((item) => {
    const names = rangeEnds(GROUPS.find(([pattern]) => pattern.test(item))?.[1] ?? item);
    const [first = -1, last = first] = names.map(dayNumber);
    if (names.length > 2 || first < 0 || last < 0) throw mistake;
    return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, offset) => (first + offset) % 7);
  });
  if (days.length === 0) throw mistake;
  return [...new Set(days)];
}

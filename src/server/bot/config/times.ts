// One day's opening times as people write them: "09:00-17:00", "9-17", "9am-5pm", "closed". What could mean
// two things is refused, with a spelling for each.

import { ConfigError } from "../../text/configFile.js";
import { listItems, rangeEnds } from "./days.js";

const HOUR = 60;
const NOON = 12 * HOUR;
export const DAY = 24 * HOUR;

/** A bar's "11:00-02:00" is believed, and an office's "09:00-05:00" is not. */
const LONGEST_NIGHT = 16 * HOUR;

/** "1:00-5:00" is more likely an afternoon than a night. */
const EARLIEST_MORNING = 6 * HOUR;

/** After "12-14", "6-10" is more likely an evening than a morning. */
const LATEST_EVENING = 9 * HOUR;

/** In minutes. It may run into the next day. */
export interface Period {
  readonly start: number;
  readonly length: number;
}

interface Time {
  readonly minutes: number;
  /** `exact` has am or pm, or an hour that no 12-hour clock shows. `padded` is like 05:00, and `bare` like 5:00. */
  readonly spelling: "exact" | "padded" | "bare";
}

const CLOSED = /^(closed?|off|none|no|\p{Pd}+|)$/u;
const ALL_DAY = /^(open )?(24 ?(h|hrs?|hours)|24\/7|all day|always)$/;
const TIME = /^(\d\d?)(?:[:.h]?([0-5]\d)(?::00)?)? ?(?:h|hrs|uhr|([ap])\.? ?m?\.?)?$/;
const NAMED = new Map([
  ["noon", "12pm"],
  ["12 noon", "12pm"],
  ["midday", "12pm"],
  ["midnight", "12am"],
]);

function parseTime(text: string): Time | undefined {
  const [, digits, minute = "0", half] = TIME.exec(NAMED.get(text) ?? text) ?? [];
  const hour = Number(digits);
  const minutes = hour * HOUR + Number(minute);
  if (!digits || minutes > DAY || (half === "a" && hour > 12) || (half === "p" && hour % 24 === 0)) return;
  if (half) return { minutes: (minutes % NOON) + (half === "p" ? NOON : 0), spelling: "exact" };
  if (hour === 0 || hour > 12) return { minutes, spelling: "exact" };
  return { minutes, spelling: digits.startsWith("0") ? "padded" : "bare" };
}

/** An end that is not after the start is on the next day. */
const period = (start: number, end: number): Period => ({
  start,
  length: end > start ? end - start : end + DAY - start,
});

const twoDigits = (value: number): string => String(Math.floor(value)).padStart(2, "0");
const clock24 = (minutes: number): string => `${twoDigits(minutes / HOUR)}:${twoDigits(minutes % HOUR)}`;
const clock12 = (minutes: number): string =>
  `${Math.floor(minutes / HOUR) % 12 || 12}:${twoDigits(minutes % HOUR)}${minutes % DAY < NOON ? "am" : "pm"}`;

export const formatPeriod = ({ start, length }: Period): string =>
  start + length > DAY
    ? `${clock24(start)}-${clock24(start + length - DAY)} the next day`
    : `${clock24(start)}-${clock24(start + length)}`;

/** Both times that a 12-hour clock could mean. */
const readings = ({ minutes, spelling }: Time): number[] =>
  spelling === "bare" ? [minutes % NOON, (minutes % NOON) + NOON] : [minutes];

/** In "9-5pm" the one am or pm settles both ends: the shorter reading is meant. */
const shortest = (start: Time, end: Time): Period =>
  readings(start)
    .flatMap((from) => readings(end).map((to) => period(from, to)))
    .reduce((best, other) => (other.length < best.length ? other : best));

/** What the writer meant if they left out "pm", where that is likely. `earlier` is the period listed before. */
function afternoonReading(start: Time, end: Time, earlier?: Period): Period | undefined {
  const literal = period(start.minutes, end.minutes);
  const outOfOrder = start.minutes < (earlier?.start ?? 0);
  const startsTooEarly =
    start.spelling === "bare"
      ? start.minutes < (outOfOrder ? LATEST_EVENING : EARLIEST_MORNING)
      : start.spelling === "padded" && outOfOrder && start.minutes < EARLIEST_MORNING;
  if (end.spelling === "exact") return undefined;
  if (startsTooEarly && end.minutes > start.minutes && end.minutes <= NOON)
    return period(start.minutes + NOON, end.minutes + NOON);
  if (end.minutes > start.minutes || end.minutes + NOON <= start.minutes) return undefined;
  if (end.spelling === "padded" && literal.length <= LONGEST_NIGHT) return undefined;
  return period(start.minutes, (end.minutes + NOON) % DAY);
}

function parsePeriod(range: string, earlier?: Period): Period {
  const ends = rangeEnds(range.replace(/^from /, ""));
  const [start, end] = ends.map(parseTime);
  const mistake = new ConfigError(`expected times like "09:00-17:00", "9am-5pm" or "closed", got "${range}"`);
  if (!start || !end || ends.length > 2 || start.minutes === DAY) throw mistake;
  const twelveHour = /[ap]|noon/.test(ends.join(" "));
  const literal = twelveHour ? shortest(start, end) : period(start.minutes, end.minutes);
  const likely = twelveHour ? undefined : afternoonReading(start, end, earlier);
  if (likely) {
    const night = `${clock12(literal.start)}-${clock12(literal.start + literal.length)}`;
    const other = literal.length < DAY ? `, or "${night}" for ${formatPeriod(literal)}` : "";
    throw new ConfigError(`"${range}" is ambiguous: write "${formatPeriod(likely)}"${other}`);
  }
  if (literal.length === DAY && literal.start > 0) throw mistake;
  return literal;
}

export function parseTimes(text: string): Period[] {
  const whole = text.normalize("NFKC").trim().toLowerCase();
  if (CLOSED.test(whole)) return [];
  if (ALL_DAY.test(whole)) return [{ start: 0, length: DAY }];
  const periods: Period[] = [];
  for (const range of listItems(text)) periods.push(parsePeriod(range, periods.at(-1)));
  return periods.sort((a, b) => a.start - b.start);
}

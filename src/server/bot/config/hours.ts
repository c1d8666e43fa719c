// Opening hours, such as { "mon-fri": "09:00-12:30, 13:30-17:00" }, on the wall clock of one time zone.

import { ConfigError } from "../../text/configFile.js";
import { DAYS, parseDays } from "./days.js";
import { DAY, formatPeriod, parseTimes, type Period } from "./times.js";
import { parseTimeZone } from "./timeZone.js";

const WEEK = 7 * DAY;

export interface Hours {
  readonly timeZone: string;
  /** Each day's periods, from Monday. */
  readonly week: readonly (readonly Period[])[];
}

const formatDay = (periods: readonly Period[]): string => periods.map(formatPeriod).join(", ") || "closed";

/** Of the lines that name a day, the one with the fewest days is the exception, and wins. */
export function parseHours(timeZone: string, open: Readonly<Record<string, string>>): Hours {
  const lines = Object.entries(open)
    .map(([name, times]) => ({ name, days: parseDays(name), periods: parseTimes(times) }))
    .sort((a, b) => a.days.length - b.days.length);
  const week = DAYS.map((dayName, day) => {
    const [line, ...others] = lines.filter(({ days }) => days.includes(day));
    if (!line) return [];
    const rival = others.find(
      ({ days, periods }) =>
        days.length === line.days.length && formatDay(periods) !== formatDay(line.periods),
    );
    if (rival) {
      throw new ConfigError(
        `"${line.name}" and "${rival.name}" give ${dayName} different times: put them on one line for that day`,
      );
    }
    return line.periods;
  });
  return { timeZone: parseTimeZone(timeZone), week };
}

function wallClock(timeZone: string, time: number): Record<"weekday" | "hour" | "minute", string> {
  const format = { timeZone, weekday: "long", hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;
  const parts = new Intl.DateTimeFormat("en-US", format).formatToParts(time);
  const part = (name: string): string => parts.find(({ type }) => type === name)?.value ?? "";
  return { weekday: part("weekday"), hour: part("hour"), minute: part("minute") };
}

export function isOpen({ timeZone, week }: Hours, time: number): boolean {
  const { weekday, hour, minute } = wallClock(timeZone, time);
  const now = DAYS.indexOf(weekday) * DAY + Number(hour) * 60 + Number(minute);
  return week.some((periods, day) =>
    periods.some(({ start, length }) => (now - day * DAY - start + WEEK) % WEEK < length),
  );
}

/** The week as it was understood, for a person to check. */
export function describeHours(hours: Hours, time: number): string[] {
  const { weekday, hour, minute } = wallClock(hours.timeZone, time);
  const state = isOpen(hours, time) ? "open" : "closed";
  return [
    `Hours in ${hours.timeZone}, where it is now ${weekday} ${hour}:${minute} (${state}):`,
    ...DAYS.map((name, day) => `  ${name.padEnd(9)}  ${formatDay(hours.week[day] ?? [])}`),
    ...(/^GMT$/i.test(hours.timeZone) ? ['GMT has no summer time. For Britain, write "Europe/London".'] : []),
  ];
}

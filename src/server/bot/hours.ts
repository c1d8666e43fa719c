// Opening hours, such as { "mon-fri": "09:00-12:30, 13:30-17:00" }, on the wall clock of one time zone.

import { ConfigError } from "../text/configFile.js";

const DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const DAY = 24 * 60;
const WEEK = 7 * DAY;

/** Minutes from the start of Monday. */
interface Period {
  readonly start: number;
  readonly length: number;
}

export interface Hours {
  readonly timeZone: string;
  readonly periods: readonly Period[];
}

/** People and word processors write a range with any dash. */
const ends = (range: string): string[] => range.split(/\p{Pd}/u).map((end) => end.trim());

function parseDays(text: string): number[] {
  return text.split(",").flatMap((range) => {
    const names = ends(range.toLowerCase());
    const [first = -1, last = first] = names.map((name) =>
      DAYS.findIndex((day) => name.length >= 3 && day.startsWith(name)),
    );
    if (names.length > 2 || first < 0 || last < 0)
      throw new ConfigError(`expected days like "mon-fri", got "${text}"`);
    return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, offset) => (first + offset) % 7);
  });
}

function parseTimes(text: string): Period[] {
  return text.split(",").map((range) => {
    const minutes = ends(range).map((time) => {
      const [, hour, minute] = /^(\d\d?):([0-5]\d)$/.exec(time) ?? [];
      return Number(hour) * 60 + Number(minute);
    });
    const [start = NaN, end = NaN] = minutes;
    if (minutes.length > 2 || !(start < DAY && end <= DAY) || start === end) {
      throw new ConfigError(`expected 24-hour times like "09:00-17:00", got "${text}"`);
    }
    // An end before the start is on the next day.
    return { start, length: end > start ? end - start : end + DAY - start };
  });
}

const wallClock = (timeZone: string): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat("en-US", {
    timeZone,
    weekday: "long",
    hour: "numeric",
    minute: "numeric",
    hourCycle: "h23",
  });

export function parseHours(timeZone: string, open: Readonly<Record<string, string>>): Hours {
  try {
    wallClock(timeZone);
  } catch {
    throw new ConfigError(`expected a time zone like "Europe/Berlin", got "${timeZone}"`);
  }
  const periods = Object.entries(open).flatMap(([days, times]) =>
    parseDays(days).flatMap((day) =>
      parseTimes(times).map(({ start, length }) => ({ start: day * DAY + start, length })),
    ),
  );
  return { timeZone, periods };
}

export function isOpen({ timeZone, periods }: Hours, time: number): boolean {
  const parts = wallClock(timeZone).formatToParts(time);
  const part = (name: string): string => parts.find(({ type }) => type === name)?.value ?? "";
  const now =
    DAYS.indexOf(part("weekday").toLowerCase()) * DAY + Number(part("hour")) * 60 + Number(part("minute"));
  return periods.some(({ start, length }) => (now - start + WEEK) % WEEK < length);
}

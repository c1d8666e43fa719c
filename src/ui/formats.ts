export interface Formats {
  readonly time: (time: number) => string;
  readonly day: (time: number, now: number) => string;
  readonly dateTime: (time: number) => string;
  readonly duration: (seconds: number) => string;
  readonly size: (bytes: number) => string;
}

const DAY_MS = 86_400_000;
const SIZE_UNITS = ["byte", "kilobyte", "megabyte", "gigabyte"];

export const startOfDay = (time: number): number => new Date(time).setHours(0, 0, 0, 0);

export function createFormats(locale: string): Formats {
  let clock: Intl.DateTimeFormat | undefined;
  let relative: Intl.RelativeTimeFormat | undefined;
  return {
    time: (time) => (clock ??= new Intl.DateTimeFormat(locale, { timeStyle: "short" })).format(time),
    day(time, now) {
      // Rounded, because a day has 23 or 25 hours when the clocks change.
      const days = Math.round((startOfDay(time) - startOfDay(now)) / DAY_MS);
      return days === 0 || days === -1
        ? (relative ??= new Intl.RelativeTimeFormat(locale, { numeric: "auto" })).format(days, "day")
        : new Date(time).toLocaleDateString(locale, { dateStyle: "long" });
    },
    dateTime: (time) => new Date(time).toLocaleString(locale, { dateStyle: "medium", timeStyle: "short" }),
    duration: (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`,
    size(bytes) {
      const step = [1e3, 1e6, 1e9].filter((limit) => bytes >= limit).length;
      return (bytes / 1000 ** step).toLocaleString(locale, {
        style: "unit",
        unit: SIZE_UNITS[step],
        unitDisplay: step ? "short" : "long",
        maximumSignificantDigits: 3,
      });
    },
  };
}

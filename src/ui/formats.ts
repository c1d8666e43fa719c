export interface Formats {
  readonly time: (time: number) => string;
  readonly day: (time: number) => string;
  readonly dateTime: (time: number) => string;
  readonly size: (bytes: number) => string;
}

const DAY_MS = 86_400_000;
const SIZE_UNITS = ["kilobyte", "megabyte", "gigabyte"];

export const startOfDay = (time: number): number => new Date(time).setHours(0, 0, 0, 0);

export function createFormats(locale: string): Formats {
  let clock: Intl.DateTimeFormat | undefined;
  let relative: Intl.RelativeTimeFormat | undefined;
  return {
    time: (time) => (clock ??= new Intl.DateTimeFormat(locale, { timeStyle: "short" })).format(time),
    day(time) {
      // Rounded, because a day has 23 or 25 hours when the clocks change.
      const days = Math.round((startOfDay(time) - startOfDay(Date.now())) / DAY_MS);
      return days === 0 || days === -1
        ? (relative ??= new Intl.RelativeTimeFormat(locale, { numeric: "auto" })).format(days, "day")
        : new Date(time).toLocaleDateString(locale, { dateStyle: "long" });
    },
    dateTime: (time) => new Date(time).toLocaleString(locale, { dateStyle: "medium", timeStyle: "short" }),
    size(bytes) {
      const step = bytes < 1e6 ? 0 : bytes < 1e9 ? 1 : 2;
      return (bytes / 1000 ** (step + 1)).toLocaleString(locale, {
        style: "unit",
        unit: SIZE_UNITS[step],
        maximumSignificantDigits: 3,
      });
    },
  };
}

import { expect, it } from "vitest";
import { describeHours, isOpen, parseHours } from "../../../src/server/bot/config/hours.js";

const week = (open) =>
  describeHours(parseHours("UTC", open), 0)
    .slice(1)
    .map((line) => line.slice(13));
const monday = (times) => week({ mon: times })[0];

it.each([
  [{ "mon-fri": "09:00-17:00" }, "2026-01-05T08:00Z", true],
  [{ "mon-fri": "09:00-17:00" }, "2026-01-05T07:59Z", false],
  [{ "mon-fri": "09:00-17:00" }, "2026-01-05T16:00Z", false],
  [{ "mon-fri": "09:00-17:00" }, "2026-07-06T07:00Z", true],
  [{ "Monday – Friday": "9:00 – 12:00, 13:00–17:00" }, "2026-01-09T11:30Z", false],
  [{ "sat-mon, wed": "00:00-24:00" }, "2026-01-04T22:59Z", true],
  [{ sun: "22:00-02:00" }, "2026-01-05T00:30Z", true],
])("%j in Berlin at %s: %s", (open, time, expected) => {
  expect(isOpen(parseHours("Europe/Berlin", open), Date.parse(time))).toBe(expected);
});

it.each(
  Object.entries({
    "09:00-17:00": [
      "9-17",
      "9am-5pm",
      "9:00 AM – 5:00 PM",
      "9 a.m. to 5 p.m.",
      "9-5pm",
      "9am-5",
      "9.00-17.00",
      "9h-17h",
      "0900-1700",
      "9-17 Uhr",
      "from 9 until 17",
      "０９：００～１７：００",
    ],
    "09:30-12:00, 13:00-17:30": ["9:30am-noon & 1-5:30pm", "13-17h30; 09:30-12", "9:30-12 and 13-17:30"],
    "12:00-24:00": ["12pm-12am", "noon-midnight", "12:00-00:00", "12-24"],
    "22:00-02:00 the next day": ["22:00-02:00", "22-2", "10pm-2am", "10pm-2"],
    "11:00-02:00 the next day": ["11:00-02:00"],
    "09:00-05:00 the next day": ["9:00am-5:00am"],
    "01:00-05:00": ["01:00-05:00"],
    "00:00-24:00": ["24h", "24/7", "All day", "0:00-24:00"],
    closed: ["closed", "Closed ", "-", ""],
  }),
)("reads as %s", (meaning, spellings) => {
  expect(spellings.map(monday)).toEqual(spellings.map(() => meaning));
});

it.each([
  ["9:00-5:00", "09:00-17:00", "9:00am-5:00am"],
  ["9-5", "09:00-17:00", "9:00am-5:00am"],
  ["09:00-05:00", "09:00-17:00", "9:00am-5:00am"],
  ["8:30-4:30", "08:30-16:30", "8:30am-4:30am"],
  ["10-2", "10:00-14:00", "10:00am-2:00am"],
  ["13:00-5:30", "13:00-17:30", "1:00pm-5:30am"],
  ["9:00-12:00, 1:00-5:00", "13:00-17:00", "1:00am-5:00am"],
  ["12-14, 6-10", "18:00-22:00", "6:00am-10:00am"],
])("refuses %j, and offers two spellings that it takes", (times, day, night) => {
  expect(() => monday(times)).toThrow(`is ambiguous: write "${day}", or "${night}"`);
  expect(monday(day)).toBe(day);
  expect(monday(night)).not.toBe(day);
});

it.each(["9:00", "9:00-25:00", "17:00-17:00", "13am-5pm", "9:00-12:00-17:00", "9:60-17", "by appointment"])(
  "refuses %j",
  (times) => expect(() => monday(times)).toThrow("expected times like"),
);

it.each([
  [["mon-fri", "Mo–Fr", "Monday to Friday", "weekdays", "Mon.-Fri.", "mon, tues, weds, thurs & fri"], 5],
  [["weekend", "Sat/Sun", "Saturdays and Sundays"], 2],
  [["daily", "Every day"], 7],
])("reads %j as the same days", (spellings, count) => {
  const [first, ...others] = spellings.map((days) => week({ [days]: "9-17" }));
  expect(first.filter((day) => day !== "closed")).toHaveLength(count);
  for (const other of others) expect(other).toEqual(first);
});

it("lets the line with fewer days win, wherever it stands", () => {
  const [long, short] = ["09:00-17:00", "09:00-12:00"];
  const expected = [long, long, "closed", long, short, short, long];
  expect(week({ wed: "closed", daily: long, "fri-sat": short })).toEqual(expected);
  expect(week({ "fri-sat": short, daily: long, wed: "closed" })).toEqual(expected);
  expect(() => week({ "mon-wed": long, "wed-fri": short })).toThrow("give Wednesday different times");
});

it.each([
  ["BST", '"Europe/London"'],
  ["GMT Standard Time", '"Europe/London"'],
  ["est", '"America/New_York"'],
  ["IST", '"Asia/Kolkata" or "Europe/Dublin"'],
  ["Pacific Time", '"America/Los_Angeles"'],
  ["new york", '"America/New_York"'],
  ["ART", 'like "Europe/Berlin"'],
  ["+02:00", 'like "Europe/Berlin"'],
  ["UTC+2", 'like "Europe/Berlin"'],
])("refuses the zone %s, and offers %s", (zone, offer) => {
  expect(() => parseHours(zone, {})).toThrow(offer);
});

it("takes GMT at its word, and tells whoever checks that Britain leaves it in summer", () => {
  const hours = parseHours("GMT", { daily: "09:00-17:00" });
  expect(isOpen(hours, Date.parse("2026-07-01T08:30Z"))).toBe(false);
  expect(describeHours(hours, 0).at(-1)).toContain('"Europe/London"');
});

it.each(["America/New York", "europe/london", "UTC", "CET", "Japan"])("takes the zone %s", (zone) => {
  expect(isOpen(parseHours(zone, { daily: "24h" }), 0)).toBe(true);
});

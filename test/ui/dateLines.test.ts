import { expect, test } from "vitest";
import { dateLines } from "../../src/ui/dateLines.js";

const noon = (day: number) => new Date(2026, 4, day, 12).getTime();

/** The days announced for a chat that goes back and forth on each of `days`, on a clock that is `wrongBy` days off. */
function announced(days: number[], wrongBy: number) {
  const items = days.flatMap((day) =>
    [true, false, true, false].map((own, turn) => ({
      type: "message",
      own,
      time: noon(own ? day + wrongBy : day) + turn,
    })),
  );
  return dateLines(items, noon(days.at(-1) + wrongBy) + 5).flatMap((day, index) =>
    day === undefined ? [] : [[index, new Date(day).getDate() - wrongBy]],
  );
}

test.each([0, -1, 1, -5, 5])("a clock that is %i days off gives one date line a day", (wrongBy) => {
  expect(announced([10], wrongBy)).toEqual([[0, 10]]);
  expect(announced([10, 11, 12], wrongBy)).toHaveLength(3);
});

test("an answer on the next day gets that day's line", () => {
  const items = [
    { type: "message", own: true, time: noon(10) },
    { type: "message", own: false, time: noon(11) },
  ];
  expect(dateLines(items, noon(12)).map((day) => new Date(day).getDate())).toEqual([10, 11]);
});

import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { pace } from "../../src/browser/pacer.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function paced(changes: number, gap: number) {
  const shown = [];
  let state = 0;
  const pacer = pace(() => shown.push(state));
  while (state < changes) {
    vi.advanceTimersByTime(gap);
    state++;
    pacer.request();
  }
  return { shown, pacer };
}

describe("views", () => {
  it("show at once in an ordinary exchange", () => {
    expect(paced(6, 1).shown).toEqual([1, 2, 3, 4, 5, 6]);
    expect(paced(30, 1000).shown).toHaveLength(30);
  });

  it("are few while a backlog is read, and end with the last", () => {
    const { shown } = paced(128, 10);
    vi.runAllTimers();
    expect(shown.length).toBeLessThan(16);
    expect(shown.at(-1)).toBe(128);
  });

  it("are up to date after a flush, which leaves nothing owed", () => {
    const { shown, pacer } = paced(20, 1);
    pacer.flush();
    expect(shown.at(-1)).toBe(20);
    expect(vi.getTimerCount()).toBe(0);
  });
});

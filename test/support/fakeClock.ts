import { setImmediate } from "node:timers/promises";

/** Lets every promise chain finish that waits for no timer and no real input or output. */
export const settle = () => setImmediate();

/** A `Clock` that moves only when told to. */
export class FakeClock {
  #now;
  #timers = new Set();

  constructor(now = Date.UTC(2026, 0, 1)) {
    this.#now = now;
  }

  now = () => this.#now;

  after = (ms, action) => {
    const timer = { at: this.#now + ms, action };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  };

  get pendingTimers() {
    return this.#timers.size;
  }

  /** Moves time without firing anything, as in a frozen tab. The next `advance` fires what is overdue. */
  jump(ms) {
    this.#now += ms;
  }

  /** Fires the earliest timer due by `limit`, with the promises before and after it. False if there is none. */
  async next(limit = Infinity) {
    await settle();
    let earliest;
    for (const timer of this.#timers) if (timer.at < (earliest?.at ?? Infinity)) earliest = timer;
    if (!earliest || earliest.at > limit) return false;
    this.#timers.delete(earliest);
    this.#now = Math.max(this.#now, earliest.at);
    earliest.action();
    await settle();
    return true;
  }

  async advance(ms) {
    const end = this.#now + ms;
    while (await this.next(end));
    this.#now = Math.max(this.#now, end);
  }

  /** Fires timers until `condition` holds, and throws if that takes more than `limit` of fake time. */
  async until(condition, limit = 3_600_000) {
    const end = this.#now + limit;
    await settle();
    while (!(await condition())) {
      if (!(await this.next(end)) && !(await condition())) throw new Error(`still waiting for ${condition}`);
    }
  }

  /** Fires timers until `promise` settles, and gives its result. */
  async run(promise, limit) {
    let settled = false;
    const done = () => (settled = true);
    promise.then(done, done);
    await this.until(() => settled, limit);
    return promise;
  }
}

import type { Clock } from "../../smp/env.js";

export const botClosed = (): Error => new Error("the bot is closed");

/** The bot's waits, which all end when it closes. */
export class Timers {
  readonly #clock: Clock;
  readonly #cancels = new Set<() => void>();
  closed = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Rejects if the bot closes first. */
  sleep(ms: number): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.closed) throw botClosed();
      const cancelTimer = this.#clock.after(ms, () => {
        this.#cancels.delete(cancel);
        resolve();
      });
      const cancel = (): void => {
        cancelTimer();
        reject(botClosed());
      };
      this.#cancels.add(cancel);
    });
  }

  /** Runs `work` now, and again `ms` after each end. */
  async every(ms: number, work: () => Promise<void>, onError: (error: unknown) => void): Promise<void> {
    while (!this.closed) {
      await work().catch(onError);
      await this.sleep(ms).catch(() => undefined);
    }
  }

  close(): void {
    this.closed = true;
    for (const cancel of this.#cancels) cancel();
  }
}

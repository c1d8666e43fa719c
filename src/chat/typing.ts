import type { Clock } from "../smp/env.js";

const TYPING_TIME = 20_000;

/** Whether our bot is working on an answer. It lapses unless the bot says so again. */
export class Typing {
  readonly #clock: Clock;
  readonly #onChange: () => void;
  #cancel?: () => void;

  constructor(clock: Clock, onChange: () => void) {
    this.#clock = clock;
    this.#onChange = onChange;
  }

  get shown(): boolean {
    return !!this.#cancel;
  }

  set(typing: boolean): void {
    if (!typing && !this.shown) return;
    this.#cancel?.();
    this.#cancel = typing ? this.#clock.after(TYPING_TIME, () => this.set(false)) : undefined;
    this.#onChange();
  }
}

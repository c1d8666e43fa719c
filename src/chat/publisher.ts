// The current state, and those who listen for the next.

import type { Clock } from "../smp/env.js";
import { type ChatState, initialChatState } from "./chatTypes.js";
import { sameJson } from "./conversation/change.js";

/** While a backlog is read, listeners hear of it this often and not once for each message. */
const BACKLOG_INTERVAL = 250;

type Listener = (state: ChatState) => void;

/** Whatever has not changed keeps its identity, the state as a whole included. */
function keepUnchanged(before: ChatState, after: ChatState): ChatState {
  const sameItems =
    before.items.length === after.items.length && before.items.every((item, i) => item === after.items[i]);
  const changes = (Object.entries(after) as [keyof ChatState, unknown][]).filter(([name, value]) =>
    name === "items" ? !sameItems : !sameJson(before[name], value),
  );
  return changes.length > 0 ? { ...before, ...Object.fromEntries(changes) } : before;
}

export class Publisher {
  state = initialChatState;
  readonly #clock: Clock;
  readonly #listeners = new Set<Listener>();
  #announced = initialChatState;
  #cancelHold?: () => void;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  subscribe(listener: Listener): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  publish(state: ChatState): void {
    this.state = keepUnchanged(this.state, state);
    if (!this.#cancelHold) this.#announce();
  }

  /** `state` goes on changing, and listeners get the latest a moment from now. */
  hold(): void {
    this.#cancelHold ??= this.#clock.after(BACKLOG_INTERVAL, () => {
      this.#cancelHold = undefined;
      this.#announce();
    });
  }

  close(): void {
    this.#listeners.clear();
    this.#cancelHold?.();
  }

  #announce(): void {
    const { state } = this;
    if (state === this.#announced) return;
    this.#announced = state;
    // Later, so that a listener neither runs inside a commit nor breaks one by throwing.
    for (const listener of this.#listeners) {
      void Promise.resolve().then(() => {
        if (this.#listeners.has(listener)) listener(state);
      });
    }
  }
}

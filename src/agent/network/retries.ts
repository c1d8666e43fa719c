import type { Env } from "../../smp/env.js";
import type { ConnId } from "../events.js";

const FIRST_DELAY = 1000;
const LONGEST_DELAY = 60_000;

/** A timer for each connection that is in trouble, with a delay that doubles until `clear`. */
export class Retries {
  readonly #env: Env;
  readonly #retry: (connId: ConnId) => void;
  readonly #waiting = new Map<ConnId, { delay: number; cancel: () => void }>();
  #closed = false;

  constructor(env: Env, retry: (connId: ConnId) => void) {
    this.#env = env;
    this.#retry = retry;
  }

  later(connId: ConnId, longest = LONGEST_DELAY): void {
    if (this.#closed) return;
    const last = this.#waiting.get(connId);
    last?.cancel();
    const delay = Math.min(last ? last.delay * 2 : FIRST_DELAY, longest);
    // Between half and all of the delay, so that connections that failed together do not return together.
    const [jitter = 0] = this.#env.random(1);
    const cancel = this.#env.clock.after(delay * (1 - jitter / 512), () => this.#retry(connId));
    this.#waiting.set(connId, { delay, cancel });
  }

  /** For a wait that is no failure: it has a set length, and the next delay is the first again. */
  after(connId: ConnId, ms: number): void {
    this.clear(connId);
    if (this.#closed) return;
    const cancel = this.#env.clock.after(ms, () => this.#retry(connId));
    this.#waiting.set(connId, { delay: FIRST_DELAY / 2, cancel });
  }

  has(connId: ConnId): boolean {
    return this.#waiting.has(connId);
  }

  now(): void {
    for (const [connId, { cancel }] of [...this.#waiting]) {
      cancel();
      this.#retry(connId);
    }
  }

  clear(connId: ConnId): void {
    this.#waiting.get(connId)?.cancel();
    this.#waiting.delete(connId);
  }

  close(): void {
    this.#closed = true;
    for (const connId of this.#waiting.keys()) this.clear(connId);
  }
}

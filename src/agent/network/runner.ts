import type { ConnId } from "../events.js";
import type { AgentContext } from "./context.js";
import { Retries } from "./retries.js";

/** When to come back: `after` a time or sooner if woken, or after a failure with a delay of up to `longest`. */
export type Pause = { readonly after: number } | { readonly longest?: number };

/** Runs one kind of work for any number of connections, and for each of them one step at a time. */
export class Runner {
  readonly retries: Retries;
  readonly #context: AgentContext;
  readonly #step: (connId: ConnId) => Promise<Pause | undefined>;
  /** For each connection whose step runs: whether it has been woken since that began. */
  readonly #running = new Map<ConnId, boolean>();

  constructor(context: AgentContext, step: (connId: ConnId) => Promise<Pause | undefined>) {
    this.#context = context;
    this.#step = step;
    this.retries = new Retries(context.env, (connId) => this.wake(connId));
  }

  wake(connId: ConnId): void {
    if (this.#context.changes.closed) return;
    const running = this.#running.has(connId);
    this.#running.set(connId, true);
    if (!running) void this.#run(connId);
  }

  /** Wakes a connection only if it has unfinished work. */
  resume(connId: ConnId): void {
    if (this.#running.has(connId) || this.retries.has(connId)) this.wake(connId);
  }

  async #run(connId: ConnId): Promise<void> {
    try {
      while (this.#running.get(connId)) {
        this.#running.set(connId, false);
        const pause = await this.#step(connId);
        if (!pause) this.retries.clear(connId);
        else if ("after" in pause) this.retries.after(connId, pause.after);
        else {
          this.retries.later(connId, pause.longest);
          break;
        }
      }
    } catch (error) {
      this.#context.report(error);
      this.retries.later(connId);
    }
    this.#running.delete(connId);
  }
}

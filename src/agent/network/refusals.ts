// Whether to believe a router that refuses a step. One that has started without its data refuses everything.

import { sameServer } from "../../smp/server.js";
import type { Connection } from "../connection/records.js";
import type { ConnId } from "../events.js";
import type { AgentContext } from "./context.js";
import { isRefusal } from "./subscriptions.js";

/** Longer would keep someone whose peer has really gone from learning it. */
const DOUBT_TIME = 10_000;

export class Refusals {
  readonly #context: AgentContext;
  readonly #since = new Map<ConnId, number>();

  constructor(context: AgentContext) {
    this.#context = context;
  }

  /** For a step on the router that has our own queue too. It tells whether that one is unknown there as well. */
  async isGeneral({ rcv, snd }: Connection, onOurQueue: boolean): Promise<boolean> {
    if (!rcv || rcv.lost || !(onOurQueue || (snd && sameServer(snd.server, rcv.server)))) return false;
    return this.#context.smp.getQueueInfo(rcv).then(
      () => false,
      (error: unknown) => !isRefusal(error) || error.fault === "auth",
    );
  }

  /** For a message to any other router, of which we can only see whether it keeps to its answer. */
  isFresh(connId: ConnId, { status, snd, deleteBy }: Connection): boolean {
    const { env, smp } = this.#context;
    if (status !== "active" || deleteBy !== undefined || !snd || sameServer(snd.server, smp.server))
      return false;
    const now = env.clock.now();
    const since = this.#since.get(connId) ?? now;
    this.#since.set(connId, since);
    return now >= since && now - since < DOUBT_TIME;
  }

  clear(connId: ConnId): void {
    this.#since.delete(connId);
  }
}

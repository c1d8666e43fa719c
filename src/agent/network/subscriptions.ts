// Receiving: a message is committed and only then acknowledged. The router keeps it until that happens, so
// after any failure it is enough to subscribe again.

import { toBase64 } from "../../smp/bytes.js";
import type { RecipientQueue, SMPEvent } from "../../smp/client.js";
import { SMPError, type SMPFault } from "../../smp/errors.js";
import type { RcvMessage } from "../../smp/message.js";
import { receiveMessage } from "../connection/receive.js";
import type { ConnId } from "../events.js";
import type { AgentContext } from "./context.js";
import { Retries } from "./retries.js";

/** `noMessage` answers a second ACK. The others end the socket, and a new socket subscribes by itself. */
const NEEDS_NO_RETRY: readonly SMPFault[] = ["noMessage", "network", "identity", "version", "closed"];

/** The queue does not exist, or its router will not serve it. */
export const isRefusal = (error: unknown): boolean =>
  error instanceof SMPError && (error.fault === "auth" || error.fault === "blocked");

export class Subscriptions {
  readonly retries: Retries;
  readonly #context: AgentContext;
  /** These two are all that an idle connection keeps in memory. */
  readonly #queues = new Map<ConnId, RecipientQueue>();
  readonly #connIds = new Map<string, ConnId>();

  constructor(context: AgentContext) {
    this.#context = context;
    this.retries = new Retries(context.env, (connId) => this.subscribe(connId));
  }

  add(connId: ConnId, { rcvId, rcvKey }: RecipientQueue): void {
    this.#queues.set(connId, { rcvId, rcvKey });
    this.#connIds.set(toBase64(rcvId), connId);
  }

  remove(connId: ConnId): void {
    const queue = this.#queues.get(connId);
    if (queue) this.#connIds.delete(toBase64(queue.rcvId));
    this.#queues.delete(connId);
    this.retries.clear(connId);
  }

  subscribe(connId: ConnId): void {
    const queue = this.#queues.get(connId);
    if (queue) this.#context.smp.subscribe(queue).catch((error: unknown) => this.#failed(connId, error));
  }

  handle(event: Exclude<SMPEvent, { type: "UP" | "DOWN" }>): void {
    const connId = this.#connIds.get(toBase64(event.rcvId));
    if (connId === undefined) return;
    if (event.type === "MSG")
      this.#receive(connId, event).catch((error: unknown) => this.#failed(connId, error));
    else if (event.type === "ERR") this.#failed(connId, event.error);
    else if (event.type === "DELD") this.#lost(connId);
    // A tab that has been replaced may take the subscription once more before it finds out.
    else this.retries.later(connId);
  }

  async #receive(connId: ConnId, message: RcvMessage): Promise<void> {
    const { smp, changes } = this.#context;
    const queue = this.#queues.get(connId);
    if (!queue) return;
    await changes.commit(connId, (change) => receiveMessage(change, message));
    await smp.ack(queue, message.msgId);
    this.retries.clear(connId);
  }

  #failed(connId: ConnId, error: unknown): void {
    if (!(error instanceof SMPError)) this.#context.report(error);
    else if (NEEDS_NO_RETRY.includes(error.fault)) return;
    if (isRefusal(error)) this.#lost(connId);
    else if (this.#queues.has(connId)) this.retries.later(connId);
  }

  #lost(connId: ConnId): void {
    this.#context.changes
      .commit(connId, ({ tx, conn: { rcv }, events }) => {
        if (!rcv || rcv.lost) return;
        rcv.lost = true;
        events.push({ type: "LOST" });
        tx.afterCommit(() => this.remove(connId));
      })
      .catch((error: unknown) => this.#failed(connId, error));
  }
}

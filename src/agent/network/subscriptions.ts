// Receiving: a message is committed and only then acknowledged. The router keeps it until that happens, so
// after any failure it is enough to subscribe again.

import { toBase64 } from "../../smp/bytes.js";
import type { RecipientQueue, SMPEvent } from "../../smp/client.js";
import { SMPError, type SMPFault } from "../../smp/errors.js";
import type { RcvMessage } from "../../smp/message.js";
import { isServed, queueLost, queueRefused, queueRestored } from "../connection/queueState.js";
import { receiveMessage } from "../connection/receive.js";
import type { Change, RcvQueue } from "../connection/records.js";
import type { ConnId } from "../events.js";
import type { AgentContext } from "./context.js";
import { Retries } from "./retries.js";

/** `noMessage` answers a second ACK. The others end the socket, and a new socket subscribes by itself. */
const NEEDS_NO_RETRY: readonly SMPFault[] = ["noMessage", "network", "identity", "version", "closed"];

const LONGEST_LOST_DELAY = 15 * 60_000;

/** The queue does not exist, or its router will not serve it. */
export const isRefusal = (error: unknown): error is SMPError & { fault: "auth" | "blocked" } =>
  error instanceof SMPError && (error.fault === "auth" || error.fault === "blocked");

export interface ReadingHandlers {
  /** A message with the notification flag has been committed. */
  readonly onFlagged: (message: RcvMessage) => void;
  /** The last message that the router had delivered has been dealt with. */
  readonly onRead: (connId: ConnId) => void;
}

export class Subscriptions {
  readonly retries: Retries;
  readonly #context: AgentContext;
  readonly #handlers: ReadingHandlers;
  /** These two are all that an idle connection keeps in memory. */
  readonly #queues = new Map<ConnId, RecipientQueue>();
  readonly #connIds = new Map<string, ConnId>();
  readonly #refused = new Set<ConnId>();
  /** The message that is between its delivery and the answer to its ACK. */
  readonly #reading = new Map<ConnId, RcvMessage>();

  constructor(context: AgentContext, handlers: ReadingHandlers) {
    this.#context = context;
    this.#handlers = handlers;
    this.retries = new Retries(context.env, (connId) => this.subscribe(connId));
  }

  add(connId: ConnId, rcv: RcvQueue): void {
    const { rcvId, rcvKey } = rcv;
    this.#queues.set(connId, { rcvId, rcvKey });
    this.#connIds.set(toBase64(rcvId), connId);
    if (!isServed(rcv)) this.#refused.add(connId);
  }

  remove(connId: ConnId): void {
    const queue = this.#queues.get(connId);
    if (queue) this.#connIds.delete(toBase64(queue.rcvId));
    this.#queues.delete(connId);
    this.#refused.delete(connId);
    this.retries.clear(connId);
  }

  isReading(connId: ConnId): boolean {
    return this.#reading.has(connId);
  }

  subscribe(connId: ConnId): void {
    const queue = this.#queues.get(connId);
    if (!queue) return;
    const served = async (): Promise<void> => {
      if (!this.#refused.has(connId)) return;
      await this.#context.changes.commit(connId, (change) => this.#restore(change));
    };
    this.#guard(connId, this.#context.smp.subscribe(queue).then(served));
  }

  handle(event: Exclude<SMPEvent, { type: "UP" | "DOWN" }>): void {
    const connId = this.#connIds.get(toBase64(event.rcvId));
    if (connId === undefined) return;
    if (event.type === "MSG") this.#guard(connId, this.#receive(connId, event));
    else if (event.type === "ERR") this.#failed(connId, event.error);
    else if (event.type === "DELD") this.#guard(connId, this.#context.changes.commit(connId, queueLost));
    // A tab that has been replaced may take the subscription once more before it finds out.
    else this.retries.later(connId);
  }

  async #receive(connId: ConnId, message: RcvMessage): Promise<void> {
    const { smp, changes } = this.#context;
    const queue = this.#queues.get(connId);
    if (!queue) return;
    // The answer to an ACK brings the next message before the call returns.
    const backlog = this.#reading.has(connId);
    this.#reading.set(connId, message);
    if (backlog) changes.holdReceipts(connId);
    try {
      await changes.commit(connId, async (change) => {
        if (this.#refused.has(connId)) this.#restore(change);
        if (await receiveMessage(change, message, backlog))
          change.tx.afterCommit(() => this.#handlers.onFlagged(message));
      });
      await smp.ack(queue, message.msgId);
      this.retries.clear(connId);
    } finally {
      if (this.#reading.get(connId) === message) {
        this.#reading.delete(connId);
        this.#handlers.onRead(connId);
      }
    }
  }

  #restore(change: Change): void {
    queueRestored(change);
    change.tx.afterCommit(() => {
      this.#refused.delete(change.connId);
      this.retries.clear(change.connId);
    });
  }

  #guard(connId: ConnId, work: Promise<void>): void {
    work.catch((error: unknown) => this.#failed(connId, error));
  }

  #failed(connId: ConnId, error: unknown): void {
    if (!(error instanceof SMPError)) this.#context.report(error);
    // Only a subscription of our own tells us that a refusal is over.
    else if (NEEDS_NO_RETRY.includes(error.fault) && !this.#refused.has(connId)) return;
    if (!this.#queues.has(connId)) return;
    if (isRefusal(error)) this.#guard(connId, this.#refuse(connId, error));
    else this.retries.later(connId);
  }

  /** A router that has started without its data refuses every queue, and has them all again a moment later. */
  #refuse(connId: ConnId, { fault, message }: SMPError): Promise<void> {
    this.#refused.add(connId);
    return this.#context.changes.commit(connId, (change) => {
      queueRefused(change, { fault, cause: message });
      const longest = change.conn.rcv?.lost ? LONGEST_LOST_DELAY : undefined;
      change.tx.afterCommit(() => this.retries.later(connId, longest));
    });
  }
}

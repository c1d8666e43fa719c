// The one way in which a connection changes: a step, the stored record, then the handler, in one transaction.

import { toBase64Url } from "../../smp/bytes.js";
import type { Env } from "../../smp/env.js";
import { errorMessage } from "../../smp/errors.js";
import { AgentError } from "../errors.js";
import type { ConnEvent, ConnId, EventHandler } from "../events.js";
import type { Database, Transaction } from "../store/database.js";
import { StoreError } from "../store/store.js";
import { prepareDelivery } from "./outbox.js";
import {
  agentSchema,
  type Change,
  type Connection,
  connections,
  deliveries,
  outbox,
  shortLinks,
  unanswered,
  unreceipted,
} from "./records.js";

const CONN_ID_SIZE = 12;

type Step<Result = void> = (change: Change) => Result | Promise<Result>;

export interface ChangesOptions {
  readonly env: Env;
  readonly db: Database;
  readonly onEvent: EventHandler;
  /** Called with each record once it is durable. */
  readonly onStored: (connId: ConnId, conn: Connection) => void;
  readonly report: (error: unknown) => void;
}

export class Changes {
  /** From then on the network's steps change nothing. */
  closed = false;
  readonly #options: ChangesOptions;
  readonly #holdingReceipts = new Set<ConnId>();

  constructor(options: ChangesOptions) {
    this.#options = options;
  }

  async create(tx: Transaction, conn: Connection): Promise<ConnId> {
    const connId = toBase64Url(this.#options.env.random(CONN_ID_SIZE));
    await tx.migrate(agentSchema);
    this.store(tx, connId, conn);
    return connId;
  }

  store(tx: Transaction, connId: ConnId, conn: Connection): void {
    tx.put(connections, connId, conn);
    tx.afterCommit(() => this.#options.onStored(connId, conn));
  }

  /** For a command, in its caller's transaction. */
  async command<Result>(tx: Transaction, connId: ConnId, step: Step<Result>): Promise<Result> {
    const conn = await tx.get(connections, connId);
    if (!conn || conn.deleteBy !== undefined) throw new AgentError("noConnection", `no connection ${connId}`);
    return this.#apply(tx, connId, conn, step);
  }

  /** For what the network has done, in a transaction of its own. Does nothing if the connection is gone. */
  commit(connId: ConnId, step: Step): Promise<void> {
    return this.#transaction(connId, (tx, conn) => this.#apply(tx, connId, conn, step));
  }

  /** While a backlog is read, its receipts gather for one message. */
  holdReceipts(connId: ConnId): void {
    this.#holdingReceipts.add(connId);
  }

  /** Tells whether they were being held, and so need `sendReceipts`. */
  releaseReceipts(connId: ConnId): boolean {
    return this.#holdingReceipts.delete(connId);
  }

  /** Receipts leave with any change, even an empty one. */
  sendReceipts(connId: ConnId): Promise<void> {
    return this.#transaction(connId, async (tx, conn) => {
      if (conn.receipts.length > 0) await this.#apply(tx, connId, conn, () => undefined);
    });
  }

  remove(connId: ConnId): Promise<void> {
    return this.#transaction(connId, async (tx) => {
      for (const table of [outbox, deliveries, unanswered, unreceipted]) await tx.clear(table(connId));
      for (const table of [connections, shortLinks]) tx.delete(table, connId);
      await this.#emit(tx, connId, { type: "DELETED" });
    });
  }

  async #transaction(
    connId: ConnId,
    work: (tx: Transaction, conn: Connection) => Promise<void>,
  ): Promise<void> {
    const outcome = { committed: false };
    try {
      await this.#options.db.transaction(async (tx) => {
        tx.afterCommit(() => (outcome.committed = true));
        const conn = await tx.get(connections, connId);
        if (conn && !this.closed) await work(tx, conn);
      });
    } catch (error) {
      // An action of the handler's that throws does not make the step a failure.
      if (!outcome.committed) throw error;
      this.#options.report(error);
    }
  }

  async #apply<Result>(
    tx: Transaction,
    connId: ConnId,
    conn: Connection,
    step: Step<Result>,
  ): Promise<Result> {
    const change: Change = { env: this.#options.env, tx, connId, conn, events: [] };
    const result = await step(change);
    await prepareDelivery(change, this.#holdingReceipts.has(connId));
    this.store(tx, connId, conn);
    // The handler comes last because it may change the connection again, and even delete it.
    for (const event of change.events) {
      const current = event === change.events[0] ? conn : await tx.get(connections, connId);
      if (current?.deleteBy === undefined) await this.#emit(tx, connId, event);
    }
    return result;
  }

  async #emit(tx: Transaction, connId: ConnId, event: ConnEvent): Promise<void> {
    try {
      await tx.savepoint(() => this.#options.onEvent({ ...event, connId }, tx));
    } catch (error) {
      if (error instanceof StoreError) throw error;
      // Trying again would fail again, and hold up every message behind this one.
      if (event.type === "ERR") this.#options.report(error);
      else await this.#emit(tx, connId, { type: "ERR", fault: "handler", cause: errorMessage(error) });
    }
  }
}

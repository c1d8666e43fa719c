// Work on our own queue, which must not wait behind a message that cannot be sent: giving the queue a notifier,
// and finding out that it is empty, either because the application asked or because an answer is overdue.

import { SMPError } from "../../smp/errors.js";
import { disableNotifications, enableNotifications } from "../../smp/notifications.js";
import { isSyncing } from "../connection/outbox.js";
import { isServed } from "../connection/queueState.js";
import { type Change, type Connection, connections, type RcvQueue } from "../connection/records.js";
import { awaited, checkStall } from "../connection/stall.js";
import { required } from "../errors.js";
import type { ConnId } from "../events.js";
import type { Notifications } from "../notifications.js";
import type { AgentContext } from "./context.js";
import { type Pause, Runner } from "./runner.js";
import { isRefusal, type Subscriptions } from "./subscriptions.js";

/** The last ACK wakes us. The timer is for a message that expires instead of being delivered. */
const WHILE_READING: Pause = { after: 5000 };

/** `request` tells a later call of `drainConnection` from the one that was answered. */
function drained({ conn, events }: Change, request: number | undefined): void {
  if (!conn.draining || conn.draining.request !== request) return;
  conn.draining = undefined;
  events.push({ type: "DRAINED" });
}

export class Upkeep {
  readonly runner: Runner;
  readonly #context: AgentContext;
  readonly #subscriptions: Subscriptions;
  readonly #notifications: Notifications;
  readonly #unconfirmed = new Set<ConnId>();

  constructor(context: AgentContext, subscriptions: Subscriptions, notifications: Notifications) {
    this.#context = context;
    this.#subscriptions = subscriptions;
    this.#notifications = notifications;
    this.runner = new Runner(context, (connId) =>
      this.#step(connId).catch((error: unknown) => {
        if (error instanceof SMPError) return {};
        throw error;
      }),
    );
  }

  /** For each record that is loaded or stored. */
  review(connId: ConnId, conn: Connection): void {
    if (awaited(conn) === "confirmation") this.#unconfirmed.add(connId);
    else this.#unconfirmed.delete(connId);
    const newStall = conn.stall ? conn.stall.overtaken : isSyncing(conn);
    if (conn.draining || (newStall && awaited(conn)) || this.#needsNotifierChange(conn))
      this.runner.wake(connId);
  }

  /** A confirmation can expire only while we are not subscribed, so each new socket is the time to look. */
  online(): void {
    this.runner.retries.now();
    for (const connId of this.#unconfirmed) this.runner.wake(connId);
  }

  #needsNotifierChange({ rcv, deleteBy }: Connection): boolean {
    if (!rcv || !isServed(rcv)) return false;
    return this.#notifications.settings ? !rcv.ntf && deleteBy === undefined : !!rcv.ntf;
  }

  async #step(connId: ConnId): Promise<Pause | undefined> {
    const { db, smp, changes } = this.#context;
    const conn = await db.transaction((tx) => tx.get(connections, connId));
    if (!conn) return undefined;
    const { rcv, draining } = conn;
    if (!rcv || rcv.lost) {
      if (draining) await changes.commit(connId, (change) => drained(change, draining.request));
      return undefined;
    }
    if (!draining && this.#needsNotifierChange(conn)) await this.#changeNotifier(connId, rcv);
    if (!draining && !awaited(conn)) return undefined;
    if (this.#subscriptions.isReading(connId) || !isServed(rcv)) return WHILE_READING;

    if (draining?.suspend) await smp.suspendQueue(rcv);
    const info = await smp.getQueueInfo(rcv);
    if (!info.empty) return WHILE_READING;
    if (!draining && !conn.stall && !info.secured) return undefined;
    let after: number | undefined;
    await changes.commit(connId, (change) => {
      drained(change, draining?.request);
      // A message that came since may be the one that we wait for, or be just ahead of it.
      if (change.conn.stall?.overtaken === conn.stall?.overtaken) after = checkStall(change, info);
    });
    return after === undefined ? undefined : { after };
  }

  async #changeNotifier(connId: ConnId, rcv: RcvQueue): Promise<void> {
    const { env, smp, changes } = this.#context;
    const ntf = rcv.ntf ? undefined : await enableNotifications(env, smp, rcv);
    if (!ntf) {
      await disableNotifications(smp, rcv).catch((error: unknown) => {
        if (!isRefusal(error)) throw error;
      });
    }
    await changes.commit(connId, ({ conn }) => {
      required(conn.rcv).ntf = ntf;
    });
  }
}

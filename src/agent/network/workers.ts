// Sending: a worker reads a connection's record, takes the one network step that it calls for, and commits the
// result. Nothing else says what is left to do, so a worker resumes after a crash as it does after an outage.

import { errorMessage, SMPError, type SMPFault } from "../../smp/errors.js";
import { handshakeSent, needsKEMKey, queueCreated } from "../connection/handshake.js";
import { abandonOutbox, deliveryRefused, deliverySent, hasAllowed, isEmpty } from "../connection/outbox.js";
import { sameQueue } from "../connection/queues.js";
import {
  type Change,
  type Connection,
  connections,
  deliveries,
  type Delivery,
  type RcvQueue,
  unanswered,
} from "../connection/records.js";
import { switchQueue } from "../connection/rotation.js";
import { isRepeatDue, keepUntilAnswered, repeatCount, repeated } from "../connection/unanswered.js";
import { required } from "../errors.js";
import type { ConnId, Failure } from "../events.js";
import { type E2EKeys, generateE2EKeys } from "../ratchet/x3dh.js";
import { StoreError } from "../store/store.js";
import type { AgentContext } from "./context.js";
import { createRcvQueue, generateQueueKeys, type QueueKeys } from "./newQueue.js";
import { Refusals } from "./refusals.js";
import { type Pause, Runner } from "./runner.js";
import { hasQueueToTest, sendDelivery } from "./sending.js";
import { isRefusal, type Subscriptions } from "./subscriptions.js";

/** The peer sends QCONT when it has drained its queue. The timer is there in case that is lost. */
const LONGEST_QUOTA_DELAY = 30 * 60_000;

/** A refusal that is not believed yet is no news, and is soon put to the test again. */
const WHILE_IN_DOUBT: Pause = { longest: 2000 };

/** The app reports an error for a message in its old queue once it has moved, so the new one is tried first. */
const NEW_QUEUE_HEAD_START = 1000;

type Step = "NEW" | "KEY" | "SKEY" | "SEND" | "repeat" | "DEL" | "abandon" | "wait";

export function nextStep(conn: Connection, now: number): Step | undefined {
  const { rcv, snd } = conn;
  const unsent = !isEmpty(conn.outbox) || !isEmpty(conn.deliveries);
  const deleting = conn.deleteBy !== undefined;
  if (deleting && !(unsent && hasAllowed(conn) && !conn.failure)) return "DEL";
  if (conn.failure) return unsent ? "abandon" : undefined;
  if (!rcv) return conn.role === "address" ? undefined : "NEW";
  if (rcv.senderKey) return "KEY";
  if (isEmpty(conn.deliveries)) return deleting ? "wait" : isRepeatDue(conn, now) ? "repeat" : undefined;
  return snd?.senderCanSecure && !snd.secured ? "SKEY" : "SEND";
}

/** The keys of a connection that has no queue yet. They outlive a failed attempt, and so does the queue. */
interface Draft {
  readonly pq: boolean;
  readonly queueKeys: Promise<QueueKeys>;
  e2eKeys?: Promise<E2EKeys>;
  queue?: RcvQueue;
}

export class Workers {
  readonly runner: Runner;
  readonly #context: AgentContext;
  readonly #subscriptions: Subscriptions;
  readonly #refusals: Refusals;
  readonly #warnings = new Map<ConnId, SMPFault>();
  readonly #drafts = new Map<ConnId, Draft>();
  /** When each head start began. */
  readonly #headStarts = new Map<ConnId, number>();
  #spare?: Draft;

  constructor(context: AgentContext, subscriptions: Subscriptions) {
    this.#context = context;
    this.#subscriptions = subscriptions;
    this.#refusals = new Refusals(context);
    this.runner = new Runner(context, (connId) => this.#step(connId));
  }

  async prepareKeys(pq: boolean): Promise<void> {
    const { env } = this.#context;
    const spare = (this.#spare =
      this.#spare?.pq === pq ? this.#spare : { pq, queueKeys: generateQueueKeys(env) });
    await Promise.all([spare.queueKeys, (spare.e2eKeys ??= generateE2EKeys(env, pq))]);
  }

  async #step(connId: ConnId): Promise<Pause | undefined> {
    const failure = await this.#work(connId);
    if (failure && !("fault" in failure)) return failure;
    // The state of the socket is not one connection's news.
    if (failure?.fault !== "network") await this.#warn(connId, failure);
    return failure && { longest: failure.fault === "quota" ? LONGEST_QUOTA_DELAY : undefined };
  }

  /** Takes one step. If it has to be repeated, returns the failure, or just a pause if there is nothing to tell. */
  async #work(connId: ConnId): Promise<Failure | Pause | undefined> {
    const { env, db, changes } = this.#context;
    const [conn, delivery] = await db.transaction(async (tx) => {
      const conn = await tx.get(connections, connId);
      return [conn, conn && (await tx.get(deliveries(connId), conn.deliveries.next))] as const;
    });
    const step = conn && nextStep(conn, env.clock.now());
    if (!step) return undefined;
    const headStart = this.#headStartLeft(connId, conn);
    if (step === "SEND" && headStart > 0) return { after: headStart };
    // While a step is under way, the peer's answer may make it needless, or move us to another queue.
    const commitIfCurrent = (result: (change: Change) => void): Promise<void> =>
      changes.commit(connId, (change) => {
        const { snd, deliveries } = change.conn;
        if (deliveries.next === conn.deliveries.next && (!snd || sameQueue(snd, conn.snd))) result(change);
      });
    try {
      await this.#take(step, connId, conn, delivery, commitIfCurrent);
      this.#refusals.clear(connId);
      return undefined;
    } catch (error) {
      if (error instanceof StoreError) throw error;
      const fault = error instanceof SMPError ? error.fault : "protocol";
      const failure = { fault, cause: errorMessage(error) };
      // Being offline is no reason to stop trying to tell the peer.
      const overdue = env.clock.now() > (conn.deleteBy ?? Infinity) && fault !== "network" && step !== "DEL";
      if (error instanceof SMPError && !overdue) {
        if (!isRefusal(error)) return failure;
        if (await this.#refusals.isGeneral(conn, step === "KEY")) return { ...failure, fault: "destination" };
        const isMessage = step === "SEND" && delivery?.sent && !conn.nextSnd?.ready;
        if (isMessage && this.#refusals.isFresh(connId, conn)) return WHILE_IN_DOUBT;
      }
      await commitIfCurrent((change) => {
        // The peer deletes its old queue as soon as a message of ours is in the new one.
        if (step === "SEND" && change.conn.nextSnd?.ready && !overdue) switchQueue(change);
        else deliveryRefused(change, step === "SEND" ? delivery : undefined, failure);
      });
      return undefined;
    }
  }

  #headStartLeft(connId: ConnId, conn: Connection): number {
    if (!hasQueueToTest(conn)) {
      this.#headStarts.delete(connId);
      return 0;
    }
    const now = this.#context.env.clock.now();
    // The clock may have been set back.
    const since = Math.min(this.#headStarts.get(connId) ?? now, now);
    this.#headStarts.set(connId, since);
    return since + NEW_QUEUE_HEAD_START - now;
  }

  async #take(
    step: Step,
    connId: ConnId,
    conn: Connection,
    delivery: Delivery | undefined,
    commitIfCurrent: (result: (change: Change) => void) => Promise<void>,
  ): Promise<void> {
    const { env, smp, changes } = this.#context;
    switch (step) {
      case "NEW":
        return this.#createQueue(connId, conn);
      case "KEY":
        await smp.secureQueue(required(conn.rcv), required(conn.rcv?.senderKey));
        return changes.commit(connId, ({ conn }) => {
          required(conn.rcv).senderKey = undefined;
        });
      case "SKEY": {
        const { server, senderId, sndKey } = required(conn.snd);
        await smp.secureSndQueue({ server, sndId: senderId, sndKey: required(sndKey) });
        return commitIfCurrent(({ conn }) => {
          required(conn.snd).secured = true;
        });
      }
      case "SEND": {
        const sent = required(delivery);
        if (isRepeatDue(conn, env.clock.now())) await this.#repeat(connId, conn);
        await sendDelivery(smp, required(conn.snd), sent);
        return commitIfCurrent((change) => {
          deliverySent(change, sent);
          handshakeSent(change, sent);
          keepUntilAnswered(change, sent);
        });
      }
      case "repeat":
        return this.#repeat(connId, conn);
      case "DEL":
        return this.#delete(connId, conn);
      case "abandon":
        return changes.commit(connId, abandonOutbox);
      case "wait":
        throw new SMPError("destination", "no answer from the peer");
    }
  }

  async #createQueue(connId: ConnId, conn: Connection): Promise<void> {
    const { env, smp, changes } = this.#context;
    const draft = this.#draft(connId, needsKEMKey(conn));
    const queueKeys = await draft.queueKeys;
    // The way to the peer's router and the ratchet's keys are made ready while NEW is on its way.
    if (conn.snd) smp.connect(conn.snd.server).catch(() => undefined);
    const [queue, e2eKeys] = await Promise.all([
      draft.queue ?? createRcvQueue(env, smp, queueKeys),
      (draft.e2eKeys ??= generateE2EKeys(env, draft.pq)),
    ]);
    this.#subscriptions.add(connId, (draft.queue = queue));
    await changes.commit(connId, (change) => queueCreated(change, queue, e2eKeys));
    this.#drafts.delete(connId);
  }

  #draft(connId: ConnId, pq: boolean): Draft {
    let draft = this.#drafts.get(connId);
    if (!draft && this.#spare?.pq === pq) [draft, this.#spare] = [this.#spare, undefined];
    draft ??= { pq, queueKeys: generateQueueKeys(this.#context.env) };
    this.#drafts.set(connId, draft);
    return draft;
  }

  async #repeat(connId: ConnId, conn: Connection): Promise<void> {
    const { db, smp, changes } = this.#context;
    const kept = await db.transaction((tx) => tx.list(unanswered(connId), { limit: repeatCount(conn) }));
    try {
      for (const { value } of kept) await sendDelivery(smp, required(conn.snd), value);
    } catch (error) {
      // A queue that is full or gone is news for the next message to bring.
      if (!(error instanceof SMPError) || error.temporary) throw error;
    }
    await changes.commit(connId, repeated);
  }

  async #delete(connId: ConnId, conn: Connection): Promise<void> {
    const { smp, changes } = this.#context;
    const queue = conn.rcv ?? this.#drafts.get(connId)?.queue;
    this.#subscriptions.remove(connId);
    try {
      if (queue) await smp.deleteQueue(queue);
    } catch (error) {
      if (!isRefusal(error)) throw error;
    }
    await changes.remove(connId);
    this.#drafts.delete(connId);
  }

  /** Tells of each new kind of trouble once, and of its end. */
  async #warn(connId: ConnId, failure?: Failure): Promise<void> {
    if (this.#warnings.get(connId) === failure?.fault) return;
    await this.#context.changes.commit(connId, ({ events }) => void events.push({ type: "MWARN", failure }));
    if (failure) this.#warnings.set(connId, failure.fault);
    else this.#warnings.delete(connId);
  }
}

// Telling a queue's notifier of flagged messages (simplex-messaging.md, "Notifier commands").

import type { Transaction } from "../../agent/store/database.js";
import { concat } from "../../smp/bytes.js";
import { cbEncrypt, NONCE_SIZE } from "../../smp/crypto.js";
import { int64, short } from "../../smp/encoding.js";
import type { Random } from "../../smp/env.js";
import type { Subscriber } from "./delivery.js";
import { idKey, type QueueRec, saveQueue, type StoredMessage } from "./queueStore.js";

const PADDED_META_LENGTH = 128;

/** Kept in memory. Each change takes effect when its transaction commits. */
export class Notifiers {
  readonly #subscribers = new Map<string, Subscriber>();

  subscribe(tx: Transaction, queue: QueueRec, subscriber: Subscriber): void {
    const { notifier } = queue;
    if (!notifier) return;
    const { notifierId, unheard } = notifier;
    this.end(tx, queue, subscriber, "END");
    tx.afterCommit(() => {
      if (!subscriber.closed) this.#subscribers.set(idKey(notifierId), subscriber);
      if (unheard) subscriber.sendEvent(notifierId, unheard);
    });
    notifier.unheard = undefined;
    if (unheard) saveQueue(tx, queue);
  }

  /** Tells the subscriber, unless it is `cause` itself. */
  end(tx: Transaction, { notifier }: QueueRec, cause: Subscriber, event: "END" | "DELD"): void {
    if (!notifier) return;
    tx.afterCommit(() => {
      const subscriber = this.#subscribers.get(idKey(notifier.notifierId));
      this.#subscribers.delete(idKey(notifier.notifierId));
      if (subscriber !== cause) subscriber?.sendEvent(notifier.notifierId, concat(event));
    });
  }

  notify(tx: Transaction, queue: QueueRec, { msgId, timestamp }: StoredMessage, random: Random): void {
    const { notifier } = queue;
    if (!notifier) return;
    const nonce = random(NONCE_SIZE);
    const meta = concat(short(msgId), int64(timestamp));
    const body = concat("NMSG ", nonce, short(cbEncrypt(notifier.dhSecret, nonce, meta, PADDED_META_LENGTH)));
    const subscriber = this.#subscribers.get(idKey(notifier.notifierId));
    if (subscriber) tx.afterCommit(() => subscriber.sendEvent(notifier.notifierId, body));
    else saveQueue(tx, { ...queue, notifier: { ...notifier, unheard: body } });
  }

  drop(subscriber: Subscriber): void {
    for (const [key, other] of this.#subscribers) if (other === subscriber) this.#subscribers.delete(key);
  }
}

// Who is subscribed to each queue, and which message they have yet to acknowledge
// (simplex-messaging.md, "Subscribe to queue" and "Deliver queue message").

import type { Transaction } from "../../agent/store/database.js";
import { type Bytes, concat } from "../../smp/bytes.js";
import { cbEncrypt } from "../../smp/crypto.js";
import { bool, int64, short } from "../../smp/encoding.js";
import { idKey, type QueueRec, type StoredMessage } from "./queueStore.js";

const PADDED_RCV_MESSAGE_LENGTH = 16_106;

export interface Subscriber {
  readonly closed: boolean;
  sendEvent(rcvId: Bytes, body: Bytes): void;
}

interface Subscription {
  readonly subscriber: Subscriber;
  delivered?: Bytes;
}

export function encodeMsg({ rcvDhSecret }: QueueRec, message: StoredMessage): Bytes {
  const body =
    message.type === "quota"
      ? concat("QUOTA ", int64(message.timestamp))
      : concat(int64(message.timestamp), bool(message.notify), " ", message.body);
  return concat(
    "MSG ",
    short(message.msgId),
    cbEncrypt(rcvDhSecret, message.msgId, body, PADDED_RCV_MESSAGE_LENGTH),
  );
}

/** Kept in memory. Each change takes effect when its transaction commits. */
export class Subscriptions {
  readonly #byQueue = new Map<string, Subscription>();

  /** Undefined unless it is `subscriber` who holds the queue. */
  held({ rcvId }: QueueRec, subscriber: Subscriber): Readonly<Subscription> | undefined {
    const subscription = this.#byQueue.get(idKey(rcvId));
    return subscription?.subscriber === subscriber ? subscription : undefined;
  }

  /** A queue has one subscriber: the one before gets END. */
  subscribe(tx: Transaction, queue: QueueRec, subscriber: Subscriber): void {
    this.end(tx, queue, subscriber, "END");
    tx.afterCommit(() => {
      if (!subscriber.closed) this.#byQueue.set(idKey(queue.rcvId), { subscriber });
    });
  }

  /** Tells the subscriber, unless it is `cause` itself. */
  end(tx: Transaction, { rcvId }: QueueRec, cause: Subscriber, event: "END" | "DELD"): void {
    tx.afterCommit(() => {
      const subscriber = this.#byQueue.get(idKey(rcvId))?.subscriber;
      this.#byQueue.delete(idKey(rcvId));
      if (subscriber !== cause) subscriber?.sendEvent(rcvId, concat(event));
    });
  }

  /** Sends the queue's first message, unless the subscriber still owes an ACK. */
  offer(tx: Transaction, queue: QueueRec, message: StoredMessage | undefined): void {
    tx.afterCommit(() => {
      const subscription = this.#byQueue.get(idKey(queue.rcvId));
      if (!message || !subscription || subscription.delivered) return;
      subscription.delivered = message.msgId;
      subscription.subscriber.sendEvent(queue.rcvId, encodeMsg(queue, message));
    });
  }

  /** `next` is the message that goes out as the response to ACK. */
  acknowledged(tx: Transaction, { rcvId }: QueueRec, next: StoredMessage | undefined): void {
    tx.afterCommit(() => {
      const subscription = this.#byQueue.get(idKey(rcvId));
      if (subscription) subscription.delivered = next?.msgId;
    });
  }

  drop(subscriber: Subscriber): void {
    for (const [key, subscription] of this.#byQueue)
      if (subscription.subscriber === subscriber) this.#byQueue.delete(key);
  }
}

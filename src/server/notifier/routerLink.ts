// The notifier's one connection to the router, with an NSUB for each queue that it watches.

import type { NotifiedQueue } from "../../push/messages.js";
import { type Bytes, EMPTY, fromBase64, toBase64 } from "../../smp/bytes.js";
import { SMPConnection } from "../../smp/connection.js";
import type { Env, OpenSocket } from "../../smp/env.js";
import { SMPError } from "../../smp/errors.js";
import { notifiedMsgId, subscribeNotifications } from "../../smp/notifications.js";
import type { BrokerMsg } from "../../smp/protocol.js";
import { SMP_VERSIONS } from "../../smp/transport.js";

/** About what one block holds. */
const BATCH = 100;
const FIRST_DELAY = 500;
const LONGEST_RECONNECT_DELAY = 30_000;
const LONGEST_REFUSAL_DELAY = 3_600_000;
/** A router may have started without its data. After this long, the queue has been deleted unheard. */
const GONE_AFTER = 24 * 3_600_000;

/** smp-server sends END up to 15 s late. */
const END_DELAY = 60_000;

export interface RouterLinkOptions<Owner> {
  readonly env: Env;
  readonly openSocket: OpenSocket;
  readonly keyHash: Bytes;
  readonly log: (line: string) => void;
  readonly onMessage: (owner: Owner, msgId: string) => void;
  /** The queue has been deleted, has no notifier any more, or has another. */
  readonly onGone: (owner: Owner, queue: NotifiedQueue) => void;
}

interface Watch<Owner> {
  readonly owner: Owner;
  readonly queue: NotifiedQueue;
  /** The number of the connection on which its NSUB last succeeded. */
  acceptedBy?: number;
  refusedAt?: number;
  /** Until then, the next END is for a subscription that we have since taken back. */
  lateEndUntil?: number;
}

export class RouterLink<Owner> {
  readonly #options: RouterLinkOptions<Owner>;
  readonly #watches = new Map<string, Watch<Owner>>();
  /** Still to be subscribed on the current connection. */
  #waiting: Watch<Owner>[] = [];
  #connection?: SMPConnection;
  #subscribing?: SMPConnection;
  #reconnectDelay = FIRST_DELAY;
  #refusalDelay = FIRST_DELAY;
  #cancelReconnect?: () => void;
  #cancelRefusalRetry?: () => void;
  #connectionNumber = 0;
  #closed = false;

  constructor(options: RouterLinkOptions<Owner>) {
    this.#options = options;
  }

  get size(): number {
    return this.#watches.size;
  }

  get subscribed(): number {
    return [...this.#watches.values()].filter(({ acceptedBy }) => acceptedBy === this.#connectionNumber)
      .length;
  }

  find(id: string): Readonly<Watch<Owner>> | undefined {
    return this.#watches.get(id);
  }

  watch(owner: Owner, queue: NotifiedQueue): void {
    const watch = { owner, queue };
    this.#watches.set(queue.id, watch);
    if (this.#connection) this.#enqueue(this.#connection, [watch]);
    else if (!this.#cancelReconnect) this.#connect();
  }

  /** For a queue that another notifier has subscribed to, though the router has not told us yet. */
  takeBack(id: string): void {
    const watch = this.#watches.get(id);
    if (!watch || !this.#connection) return;
    watch.lateEndUntil = this.#options.env.clock.now() + END_DELAY;
    this.#enqueue(this.#connection, [watch]);
  }

  /** SMP has no command to unsubscribe. What the router still says of the queue is ignored. */
  forget({ id }: NotifiedQueue): void {
    this.#watches.delete(id);
  }

  close(): void {
    this.#closed = true;
    this.#cancelReconnect?.();
    this.#connection?.close(new SMPError("closed", "the notifier is closed"));
  }

  #connect(): void {
    const { env, openSocket, keyHash } = this.#options;
    this.#cancelReconnect = undefined;
    if (this.#closed || this.#watches.size === 0) return;
    this.#refusalDelay = FIRST_DELAY;
    this.#connection = new SMPConnection({
      env,
      openSocket,
      keyHash,
      versions: SMP_VERSIONS,
      onMessage: (id, message) => this.#receive(id, message),
      onClose: (error) => this.#disconnected(error),
    });
    this.#enqueue(this.#connection, this.#watches.values());
  }

  #disconnected({ message }: SMPError): void {
    this.#cancelRefusalRetry?.();
    this.#connection = this.#subscribing = this.#cancelRefusalRetry = undefined;
    this.#connectionNumber++;
    this.#waiting = [];
    if (this.#closed) return;
    if (this.#reconnectDelay === FIRST_DELAY)
      this.#options.log(`The notifier has lost the router, and will go on trying: ${message}`);
    this.#cancelReconnect = this.#options.env.clock.after(this.#reconnectDelay, () => this.#connect());
    this.#reconnectDelay = Math.min(this.#reconnectDelay * 2, LONGEST_RECONNECT_DELAY);
  }

  #enqueue(connection: SMPConnection, watches: Iterable<Watch<Owner>>): void {
    for (const watch of watches) this.#waiting.push(watch);
    // A command fails only with its connection, whose end has been dealt with by then.
    if (!this.#subscribing) this.#subscribeAll(connection).catch(() => undefined);
  }

  async #subscribeAll(connection: SMPConnection): Promise<void> {
    this.#subscribing = connection;
    while (this.#subscribing === connection && this.#waiting.length > 0) {
      const batch = this.#waiting.splice(-BATCH).filter((watch) => this.#isCurrent(watch));
      await Promise.all(batch.map((watch) => this.#subscribe(connection, watch)));
    }
    if (this.#subscribing !== connection) return;
    this.#subscribing = undefined;
    this.#reconnectDelay = FIRST_DELAY;
  }

  async #subscribe(connection: SMPConnection, watch: Watch<Owner>): Promise<void> {
    const { clock } = this.#options.env;
    const key = { curve: "X25519", publicKey: EMPTY, privateKey: fromBase64(watch.queue.key) } as const;
    const response = await connection.request(subscribeNotifications(fromBase64(watch.queue.id), key));
    if (response.type !== "ERR") {
      watch.acceptedBy = this.#connectionNumber;
      watch.refusedAt = undefined;
    } else if (clock.now() - (watch.refusedAt ??= clock.now()) >= GONE_AFTER) this.#gone(watch);
    else if (this.#connection === connection) {
      this.#cancelRefusalRetry ??= clock.after(this.#refusalDelay, () => {
        this.#cancelRefusalRetry = undefined;
        this.#refusalDelay = Math.min(this.#refusalDelay * 2, LONGEST_REFUSAL_DELAY);
        this.#enqueue(
          connection,
          [...this.#watches.values()].filter(({ refusedAt }) => refusedAt !== undefined),
        );
      });
    }
  }

  #receive(id: Bytes, message: BrokerMsg): void {
    const watch = this.#watches.get(Buffer.from(id).toString("base64url"));
    if (!watch) return;
    if (message.type === "END" && this.#options.env.clock.now() < (watch.lateEndUntil ?? 0))
      watch.lateEndUntil = undefined;
    else if (message.type === "END" || message.type === "DELD") this.#gone(watch);
    else if (message.type === "NMSG") {
      let msgId;
      try {
        msgId = notifiedMsgId(fromBase64(watch.queue.secret), message);
      } catch {
        // Whoever registered the queue gave a wrong secret.
        return;
      }
      this.#options.onMessage(watch.owner, toBase64(msgId));
    }
  }

  #isCurrent(watch: Watch<Owner>): boolean {
    return this.#watches.get(watch.queue.id) === watch;
  }

  #gone(watch: Watch<Owner>): void {
    if (!this.#isCurrent(watch)) return;
    this.forget(watch.queue);
    this.#options.onGone(watch.owner, watch.queue);
  }
}

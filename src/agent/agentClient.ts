// Duplex, end-to-end encrypted connections over SMP queues, as Simplex.Messaging.Agent.

import type { Bytes } from "../smp/bytes.js";
import { SMPClient, type SMPClientOptions, type SMPEvent } from "../smp/client.js";
import type { SMPError } from "../smp/errors.js";
import type { ConnectionRequestUri, InvitationUri } from "./agentProtocol/connectionRequest.js";
import { Changes } from "./connection/changes.js";
import { allowConnection, connectionToJoin } from "./connection/handshake.js";
import { addReceipt, enqueue } from "./connection/outbox.js";
import { isServed } from "./connection/queueState.js";
import { synchronizeRatchet } from "./connection/ratchetSync.js";
import { agentSchema, type Connection, connections, newConnection } from "./connection/records.js";
import { hastenRepeat, repeatDelay } from "./connection/unanswered.js";
import { AgentError } from "./errors.js";
import type { ConnId, EventHandler, RatchetSyncState, Receipt } from "./events.js";
import { checkLength, maxMessageLength } from "./limits.js";
import type { AgentContext } from "./network/context.js";
import type { Retries } from "./network/retries.js";
import { hasQueueToTest, testNextQueue } from "./network/sending.js";
import { Runner } from "./network/runner.js";
import { Subscriptions } from "./network/subscriptions.js";
import { Upkeep } from "./network/upkeep.js";
import { nextStep, Workers } from "./network/workers.js";
import { Notifications } from "./notifications.js";
import { securityCode } from "./ratchet/state.js";
import type { ShortLink } from "./shortLink/link.js";
import { type ContactLinkData, contactShortLinkKdf, decryptLinkData } from "./shortLink/linkData.js";
import type { Database, Transaction } from "./store/database.js";
import { StoreError } from "./store/store.js";

/** How long a deleted connection goes on trying to send what is in its outbox. */
const DELETE_TIMEOUT = 7 * 24 * 3_600_000;

export interface AgentOptions extends Omit<SMPClientOptions, "onEvent"> {
  readonly db: Database;
  readonly onEvent: EventHandler;
  /** The socket to the home router is up, or with an error, down. */
  readonly onNetwork?: (error?: SMPError) => void;
  /** The store failed in the background. The step is repeated later, but a `fenced` store closes the agent. */
  readonly onError?: (error: unknown) => void;
}

export interface ConnectionOptions {
  /** Use the post-quantum ratchet if the peer does. It leaves less room in each message. */
  readonly pq?: boolean;
}

export interface SendMessageOptions {
  /** Comes back in the message's `SENT`, `RCVD` and `MERR`. */
  readonly tag?: string;
  /** Asks for a push notification to the peer. Default: true. */
  readonly notify?: boolean;
}

export interface DrainOptions {
  /** First closes our queue to the peer for good, so that nothing can arrive after `DRAINED`. */
  readonly suspend?: boolean;
}

export interface ConnectionInfo {
  readonly connected: boolean;
  /** The same for both parties, as the app shows it. Missing until the keys are agreed. */
  readonly securityCode?: string;
  /** Both directions are quantum resistant now. */
  readonly pq: boolean;
  readonly ratchetSync: RatchetSyncState;
  readonly maxMessageLength: number;
  /** From `REFUSED` or `LOST` until `RESTORED`. */
  readonly refused?: boolean;
}

/**
 * A command only records what is to be done, in the caller's transaction. The network steps follow the commit,
 * are repeated until they succeed, and resume in `start` after a crash. Their results come as events.
 */
export class AgentClient {
  /** @internal For the owner's functions in contactAddress.ts. */
  readonly context: AgentContext & { readonly subscriptions: Subscriptions };
  readonly notifications: Notifications;
  readonly #options: AgentOptions;
  readonly #workers: Workers;
  readonly #upkeep: Upkeep;
  readonly #queueTests: Runner;
  /** Held receipts have no later change to count on, so theirs is repeated until the store takes it. */
  readonly #heldReceipts: Runner;
  /** Not among `#retries`: a network that is back is no reason to repeat before the answer has been read. */
  readonly #repeats: Runner;
  readonly #changes: Changes;

  /** Neither writes nor connects. */
  constructor(options: AgentOptions) {
    this.#options = options;
    const { env, db } = options;
    const report = (error: unknown): void => this.#report(error);
    this.#changes = new Changes({ ...options, report, onStored: (connId, conn) => this.#wake(connId, conn) });
    const smp = new SMPClient({ ...options, onEvent: (event) => this.#handleSMPEvent(event) });
    const context = { env, db, smp, changes: this.#changes, report };
    const subscriptions = new Subscriptions(context, {
      onFlagged: ({ msgId }) => this.notifications.tell({ type: "received", msgId }),
      onRead: (connId) => {
        this.#upkeep.runner.resume(connId);
        if (this.#changes.releaseReceipts(connId)) this.#heldReceipts.wake(connId);
      },
    });
    this.context = { ...context, subscriptions };
    this.notifications = new Notifications(db, (connId, conn) => this.#upkeep.review(connId, conn));
    this.#workers = new Workers(context, subscriptions);
    this.#upkeep = new Upkeep(context, subscriptions, this.notifications);
    this.#queueTests = new Runner(context, (connId) => testNextQueue(context, connId));
    this.#heldReceipts = new Runner(context, (connId) =>
      this.#changes.sendReceipts(connId).then(() => undefined),
    );
    this.#repeats = new Runner(context, (connId) =>
      this.#changes.commit(connId, hastenRepeat).then(() => undefined),
    );
  }

  /** Subscribes to the stored connections and resumes their work. With none, it neither writes nor connects. */
  async start(): Promise<void> {
    const { env, db, subscriptions } = this.context;
    await db.transaction(async (tx) => {
      if ((await tx.list(connections, { limit: 1 })).length > 0) await tx.migrate(agentSchema);
      await this.notifications.load(tx);
      for (const { key, value: conn } of await tx.list(connections)) {
        const connId = String(key);
        tx.afterCommit(() => {
          if (conn.rcv) {
            subscriptions.add(connId, conn.rcv);
            subscriptions.subscribe(connId);
          }
          this.#wake(connId, conn);
          if (conn.stall) this.#upkeep.runner.wake(connId);
          if (conn.receipts.length > 0) this.#heldReceipts.wake(connId);
          if (conn.unanswered)
            this.#repeats.retries.after(connId, repeatDelay(conn.unanswered, env.clock.now()));
        });
      }
    });
  }

  /** No event comes once this resolves. Whatever is unfinished stays in the database, which is left open. */
  async close(): Promise<void> {
    this.#changes.closed = true;
    for (const retries of this.#retries) retries.close();
    this.#repeats.retries.close();
    this.context.smp.close();
    await this.context.db.transaction(() => undefined);
  }

  /** For when the network may be back: tests the socket, and repeats at once whatever waits. */
  retry(): void {
    this.context.smp.reconnect();
    for (const retries of this.#retries) retries.now();
  }

  /** Makes the keys for the next `joinConnection` ahead of time. They stay in memory, and no queue is made. */
  prepareKeys(pq: boolean): Promise<void> {
    return this.#workers.prepareKeys(pq);
  }

  /** Opens the way to the peer's router ahead of time, so that the next message takes one round trip. */
  async prepareRoute(connId: ConnId): Promise<void> {
    const { db, smp } = this.context;
    const conn = await db.transaction((tx) => tx.get(connections, connId));
    if (conn?.snd) await smp.connect(conn.snd.server);
  }

  /** Fetches and verifies what an address's short link leads to. It stores nothing and is not repeated. */
  async getConnShortLink(link: ShortLink): Promise<ContactLinkData> {
    const { env, smp } = this.context;
    return decryptLinkData(
      env,
      link,
      await smp.getLink(link.server, contactShortLinkKdf(link.linkKey).linkId),
    );
  }

  /** Makes a one-time invitation. Events: `INV`, then `CONF` when someone joins. */
  createConnection(tx: Transaction, { pq = false }: ConnectionOptions = {}): Promise<ConnId> {
    return this.#changes.create(tx, newConnection("initiator", pq));
  }

  /** Events: `JOINED`, then `INFO` and `CON` for an invitation, or `CONF` for a contact address. */
  async joinConnection(
    tx: Transaction,
    uri: ConnectionRequestUri,
    connInfo: Bytes,
    { pq = false }: ConnectionOptions = {},
  ): Promise<ConnId> {
    return this.#changes.create(tx, await connectionToJoin(this.context.env, uri, connInfo, pq));
  }

  /** Accepts the request in a `REQ` event. To reject one, ignore it: the protocol sends nothing. */
  acceptContact(
    tx: Transaction,
    invitation: InvitationUri,
    connInfo: Bytes,
    options?: ConnectionOptions,
  ): Promise<ConnId> {
    return this.joinConnection(tx, invitation, connInfo, options);
  }

  /** Answers `CONF`. Event: `CON`. */
  allowConnection(tx: Transaction, connId: ConnId, connInfo: Bytes): Promise<void> {
    return this.#changes.command(tx, connId, (change) => allowConnection(change, connInfo));
  }

  /** Messages leave in order, as soon as the connection can carry them. Events: `SENT` and `RCVD`, or `MERR`. */
  sendMessage(
    tx: Transaction,
    connId: ConnId,
    body: Bytes,
    { tag, notify = true }: SendMessageOptions = {},
  ): Promise<number> {
    return this.#changes.command(tx, connId, (change) => {
      if (change.conn.role === "address") throw new AgentError("prohibited", "an address cannot send");
      checkLength(body, maxMessageLength(change.conn.pqSupport));
      return enqueue(change, { message: { type: "A_MSG", body }, notify, tag });
    });
  }

  /** Sends the peer the delivery receipt for a `MSG`. The router's ACK needs no call: it follows the commit. */
  ackMessage(tx: Transaction, connId: ConnId, receipt: Receipt): Promise<void> {
    return this.#changes.command(tx, connId, (change) => addReceipt(change, receipt));
  }

  /** Replaces the ratchet, as the agent does by itself when it is broken. Events: `RSYNC`, the first in `tx`. */
  synchronizeRatchet(tx: Transaction, connId: ConnId): Promise<void> {
    return this.#changes.command(tx, connId, synchronizeRatchet);
  }

  /** Event: `DRAINED`, once the router has said that our queue is empty. Calls before it share one. */
  drainConnection(tx: Transaction, connId: ConnId, { suspend = false }: DrainOptions = {}): Promise<void> {
    return this.#changes.command(tx, connId, ({ conn }) => {
      const { draining } = conn;
      conn.draining = { request: (draining?.request ?? 0) + 1, suspend: suspend || !!draining?.suspend };
    });
  }

  /** Sends what is in the outbox if the handshake got that far, then removes our queue and every record. */
  async deleteConnection(tx: Transaction, connId: ConnId): Promise<void> {
    const conn = await tx.get(connections, connId);
    if (!conn) return;
    conn.deleteBy ??= this.context.env.clock.now() + DELETE_TIMEOUT;
    this.#changes.store(tx, connId, conn);
  }

  async getConnectionInfo(tx: Transaction, connId: ConnId): Promise<ConnectionInfo | undefined> {
    const conn = await tx.get(connections, connId);
    return (
      conn && {
        connected: conn.status === "active",
        securityCode: conn.ratchet && securityCode(conn.ratchet),
        pq: !!conn.ratchet?.rcSndKEM && conn.ratchet.rcRcvKEM,
        ratchetSync: conn.ratchetSync,
        maxMessageLength: maxMessageLength(conn.pqSupport),
        ...(conn.rcv && !isServed(conn.rcv) && { refused: true }),
      }
    );
  }

  get #retries(): Retries[] {
    const runners = [this.#workers.runner, this.#upkeep.runner, this.#queueTests, this.#heldReceipts];
    return [this.context.subscriptions, ...runners].map(({ retries }) => retries);
  }

  #wake(connId: ConnId, conn: Connection): void {
    if (nextStep(conn, this.context.env.clock.now())) this.#workers.runner.wake(connId);
    if (hasQueueToTest(conn) && !this.#queueTests.retries.has(connId)) this.#queueTests.wake(connId);
    this.#upkeep.review(connId, conn);
    this.notifications.track(connId, conn);
  }

  #handleSMPEvent(event: SMPEvent): void {
    if (event.type === "DOWN") this.#options.onNetwork?.(event.error);
    else if (event.type === "UP") {
      this.#workers.runner.retries.now();
      this.#upkeep.online();
      this.#options.onNetwork?.();
    } else this.context.subscriptions.handle(event);
  }

  #report(error: unknown): void {
    if (this.#changes.closed) return;
    // The new owner of the store must get the subscriptions too.
    if (error instanceof StoreError && error.fault === "fenced") void this.close();
    this.#options.onError?.(error);
  }
}

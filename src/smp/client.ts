// The SMP client of a party with one home router, as Simplex.Messaging.Client with its subscriptions kept up.

import { type Bytes, concat, EMPTY, toBase64 } from "./bytes.js";
import { SMPConnection } from "./connection.js";
import { type AuthKeyPair, encodeAuthKey, encodePubKey, type PublicAuthKey } from "./crypto.js";
import { bool, short } from "./encoding.js";
import type { Env, OpenSocket } from "./env.js";
import { SMPError } from "./errors.js";
import type { RcvMessage } from "./message.js";
import { Parser } from "./parser.js";
import {
  type BrokerMsg,
  type Command,
  expectResponse,
  type QueueIds,
  type QueueInfo,
  type QueueLink,
} from "./protocol.js";
import { connectProxiedRelay, encodePassword, NO_SESSION, proxyCommand } from "./proxy.js";
import { encodeServer, sameServer, type SMPServer, type SMPServerWithAuth } from "./server.js";
import { CURRENT_SMP_VERSION, NEW_NTF_CREDS_SMP_VERSION, type Session, SMP_VERSIONS } from "./transport.js";

export const MAX_MESSAGE_LENGTH = 16_048;

const FIRST_RETRY = 500;
const LONGEST_RETRY = 30_000;

/** A queue of ours on the home router. */
export interface RecipientQueue {
  readonly rcvId: Bytes;
  readonly rcvKey: AuthKeyPair;
}

/** A peer's queue on any router. Without `sndKey`, SEND is not authorized, as for a contact address. */
export interface SenderQueue {
  readonly server: SMPServer;
  readonly sndId: Bytes;
  readonly sndKey?: AuthKeyPair;
}

export interface NewQueueRequest {
  readonly rcvKey: AuthKeyPair;
  /** Our X25519 public key for the router's box around each message. */
  readonly rcvDhKey: Bytes;
  /** The encoded queue mode with its link data (see ownerCommands.ts). Default: messaging, with none. */
  readonly queueData?: Bytes;
  readonly corrId?: Bytes;
}

/**
 * A queue delivers one MSG at a time: the next after ACK, or the same again after a reconnection.
 * END (subscribed elsewhere), DELD (deleted elsewhere) and ERR (refused on resubscription) end a subscription.
 */
export type SMPEvent =
  | ({ readonly type: "MSG"; readonly rcvId: Bytes } & RcvMessage)
  | { readonly type: "END" | "DELD"; readonly rcvId: Bytes }
  | { readonly type: "ERR"; readonly rcvId: Bytes; readonly error: SMPError }
  | { readonly type: "UP" }
  | { readonly type: "DOWN"; readonly error: SMPError };

export interface SMPClientOptions {
  readonly env: Env;
  /** The home router. */
  readonly server: SMPServerWithAuth;
  readonly openSocket: OpenSocket;
  readonly onEvent?: (event: SMPEvent) => void;
  /** The highest SMP version to use, from 15. */
  readonly maxVersion?: number;
}

/**
 * Connects when first used, and stays connected while it has subscriptions. Commands fail with `SMPError`,
 * and are not repeated: only the caller knows whether that is safe. A router may carry out concurrent
 * commands in any order.
 */
export class SMPClient {
  readonly server: SMPServerWithAuth;
  readonly #env: Env;
  readonly #openSocket: OpenSocket;
  readonly #onEvent?: (event: SMPEvent) => void;
  readonly #maxVersion: number;
  readonly #subscriptions = new Map<string, RecipientQueue>();
  /** The home router's sessions with other routers. They outlive our socket. */
  readonly #relays = new Map<string, Promise<Session>>();
  #connection?: SMPConnection;
  #closed?: SMPError;
  #retryDelay = FIRST_RETRY;
  #cancelRetry?: () => void;

  constructor({ env, server, openSocket, onEvent, maxVersion = CURRENT_SMP_VERSION }: SMPClientOptions) {
    this.server = server;
    this.#env = env;
    this.#openSocket = openSocket;
    this.#onEvent = onEvent;
    this.#maxVersion = Math.min(maxVersion, CURRENT_SMP_VERSION);
  }

  /** Makes the way to `server` ready, so that a later command takes one round trip. */
  async connect(server: SMPServer = this.server): Promise<void> {
    const { session } = this.#connect();
    await (sameServer(server, this.server) ? session : Promise.all([session, this.#relay(server)]));
  }

  /** For when the network may have changed: skips the wait for a retry, or tests the open socket. */
  reconnect(): void {
    this.#retryDelay = FIRST_RETRY;
    if (this.#connection) this.#connection.probe();
    else this.#resume();
  }

  close(): void {
    this.#closed = new SMPError("closed", "client is closed");
    this.#subscriptions.clear();
    this.#cancelRetry?.();
    this.#connection?.close(this.#closed);
  }

  /** NEW, which subscribes too. */
  async createQueue({
    rcvKey,
    rcvDhKey,
    queueData = concat("M0"),
    corrId,
  }: NewQueueRequest): Promise<QueueIds> {
    const keys = concat(short(encodeAuthKey(rcvKey)), short(encodePubKey("X25519", rcvDhKey)));
    const password = encodePassword(this.server.password);
    // S: subscribe. 1: the queue data is present. 0: no credentials for push notifications.
    const body = (version: number): Bytes =>
      concat("NEW ", keys, password, "S1", queueData, version >= NEW_NTF_CREDS_SMP_VERSION ? "0" : EMPTY);
    const response = await this.request({ body, key: rcvKey, corrId });
    if (response.type === "ERR" && response.error.fault === "auth") {
      throw new SMPError("password", "router refuses new queues: wrong or missing password");
    }
    const ids = expectResponse(response, "IDS");
    this.#subscriptions.set(toBase64(ids.rcvId), { rcvId: ids.rcvId, rcvKey });
    return ids;
  }

  /** SUB. Unless the router refuses the queue, it stays subscribed, even if this call fails. */
  async subscribe(queue: RecipientQueue): Promise<void> {
    const connection = this.#connect();
    this.#subscriptions.set(toBase64(queue.rcvId), queue);
    await this.#subscribe(connection, queue);
  }

  /** ACK. The next message, if any, comes as an event. */
  ack(queue: RecipientQueue, msgId: Bytes): Promise<void> {
    return this.#asRecipient(queue, concat("ACK ", short(msgId)));
  }

  /** KEY. */
  secureQueue(queue: RecipientQueue, senderKey: PublicAuthKey): Promise<void> {
    return this.#asRecipient(queue, concat("KEY ", short(encodeAuthKey(senderKey))));
  }

  /** OFF. */
  suspendQueue(queue: RecipientQueue): Promise<void> {
    return this.#asRecipient(queue, concat("OFF"));
  }

  /** QUE. */
  async getQueueInfo({ rcvId, rcvKey }: RecipientQueue): Promise<QueueInfo> {
    return expectResponse(await this.request({ body: concat("QUE"), entityId: rcvId, key: rcvKey }), "INFO");
  }

  /** DEL. The subscription ends even if this call fails. */
  deleteQueue(queue: RecipientQueue): Promise<void> {
    this.#subscriptions.delete(toBase64(queue.rcvId));
    return this.#asRecipient(queue, concat("DEL"));
  }

  /** SKEY. Repeating it with the same key succeeds. */
  async secureSndQueue({ server, sndId, sndKey }: Required<SenderQueue>): Promise<void> {
    const body = concat("SKEY ", short(encodeAuthKey(sndKey)));
    expectResponse(await this.request({ body, entityId: sndId, key: sndKey }, server), "OK");
  }

  /** SEND. `notify` asks for a push notification to the recipient. */
  async sendMessage({ server, sndId, sndKey }: SenderQueue, message: Bytes, notify = true): Promise<void> {
    if (message.length > MAX_MESSAGE_LENGTH) throw new SMPError("protocol", "LARGE_MSG");
    const body = concat("SEND ", bool(notify), " ", message);
    expectResponse(await this.request({ body, entityId: sndId, key: sndKey }, server), "OK");
  }

  /** LGET. */
  async getLink(server: SMPServer, linkId: Bytes): Promise<QueueLink> {
    return expectResponse(await this.request({ body: concat("LGET"), entityId: linkId }, server), "LNK");
  }

  /** Any command: to the home router directly, to another through it. The router's ERR is returned, not thrown. */
  async request(command: Command, server: SMPServer = this.server): Promise<BrokerMsg> {
    if (sameServer(server, this.server)) return this.#connect().request(command);
    for (let renewed = false; ; renewed = true) {
      const relay = this.#relay(server);
      try {
        const session = await relay;
        return await proxyCommand(this.#env, this.#connect(), session, command);
      } catch (error) {
        if (!(error instanceof SMPError) || error.fault !== "destination") throw error;
        this.#forgetRelay(server, relay);
        if (renewed || error.message !== NO_SESSION) throw error;
      }
    }
  }

  async #asRecipient({ rcvId, rcvKey }: RecipientQueue, body: Bytes): Promise<void> {
    expectResponse(await this.request({ body, entityId: rcvId, key: rcvKey }), "OK", "MSG");
  }

  async #subscribe(connection: SMPConnection, { rcvId, rcvKey }: RecipientQueue): Promise<void> {
    const response = await connection.request({ body: concat("SUB"), entityId: rcvId, key: rcvKey });
    if (response.type === "ERR") {
      // Starting afresh tries again, with backoff.
      if (response.error.temporary) connection.close(response.error);
      else this.#subscriptions.delete(toBase64(rcvId));
    }
    expectResponse(response, "OK", "MSG");
  }

  #relay(server: SMPServer): Promise<Session> {
    const id = toBase64(encodeServer(server));
    let relay = this.#relays.get(id);
    if (!relay) {
      const opening = connectProxiedRelay(
        this.#env,
        this.#connect(),
        this.server.password,
        server,
        this.#maxVersion,
      );
      opening.catch(() => this.#forgetRelay(server, opening));
      this.#relays.set(id, (relay = opening));
    }
    return relay;
  }

  /** Commands that fail together renew the session once. */
  #forgetRelay(server: SMPServer, relay: Promise<Session>): void {
    const id = toBase64(encodeServer(server));
    if (this.#relays.get(id) === relay) this.#relays.delete(id);
  }

  #connect(): SMPConnection {
    if (this.#closed) throw this.#closed;
    if (this.#connection) return this.#connection;
    this.#cancelRetry?.();
    const connection = (this.#connection = new SMPConnection({
      env: this.#env,
      openSocket: this.#openSocket,
      keyHash: this.server.keyHash,
      versions: { ...SMP_VERSIONS, max: this.#maxVersion },
      onMessage: (rcvId, message) => this.#dispatch(rcvId, message),
      onClose: (error) => this.#disconnected(error),
    }));
    // A failure of the connection as a whole is reported once, as DOWN.
    const current = (): boolean => this.#connection === connection;
    const up = connection.session.then(
      () => {
        if (current()) this.#onEvent?.({ type: "UP" });
      },
      () => undefined,
    );
    const resubscribed = Array.from(this.#subscriptions.values(), (queue) =>
      this.#subscribe(connection, queue).catch((error: unknown) => {
        if (current() && error instanceof SMPError)
          this.#onEvent?.({ type: "ERR", rcvId: queue.rcvId, error });
      }),
    );
    void Promise.all([up, ...resubscribed]).then(() => {
      if (current()) this.#retryDelay = FIRST_RETRY;
    });
    return connection;
  }

  #dispatch(rcvId: Bytes, message: BrokerMsg): void {
    if (message.type === "MSG") this.#onEvent?.({ ...message, rcvId });
    else if (message.type === "END" || message.type === "DELD") {
      if (this.#subscriptions.delete(toBase64(rcvId))) this.#onEvent?.({ type: message.type, rcvId });
    }
  }

  #disconnected(error: SMPError): void {
    this.#connection = undefined;
    if (this.#closed) return;
    // Between half and all of the delay, so that the visitors of a restarted gateway do not return at once.
    const jitter = new Parser(this.#env.random(2)).word16() / 2 ** 17;
    this.#cancelRetry = this.#env.clock.after(this.#retryDelay * (1 - jitter), () => this.#resume());
    this.#retryDelay = Math.min(this.#retryDelay * 2, LONGEST_RETRY);
    this.#onEvent?.({ type: "DOWN", error });
  }

  #resume(): void {
    if (this.#subscriptions.size > 0) this.#connect();
  }
}

// The embedded router without its transport: blocks in, blocks out, and a store.

import { Database } from "../../agent/store/database.js";
import type { Store } from "../../agent/store/store.js";
import { type Bytes, concat } from "../../smp/bytes.js";
import { sha256 } from "../../smp/crypto.js";
import type { BlockSocket } from "../../smp/env.js";
import { CryptoError, ParseError } from "../../smp/errors.js";
import type { ParsedTransmission } from "../../smp/transmission.js";
import { passwordMatches } from "./authorization.js";
import { isSenderCommand, parseCommand, Refusal, type RouterCommand } from "./commands.js";
import { answerForwarded, type DialDestination, ProxyAgent } from "./forwarding.js";
import { createIdentity, type RouterIdentity } from "./identity.js";
import { type QueueOptions, Queues } from "./queues.js";
import { getQueue, listQueues, loadIdentity, routerSchema } from "./queueStore.js";
import { RouterSession } from "./session.js";

const HELLO_TIMEOUT = 30_000;
/** For each client. Beyond it, the client's next commands wait. */
const MAX_FORWARDS_IN_FLIGHT = 64;

export interface RouterOptions extends QueueOptions {
  /** The router closes it. */
  readonly store: Store;
  readonly dial: DialDestination;
  /** A failure of the store, or a bug. The client gets INTERNAL. */
  readonly onError?: (error: unknown) => void;
}

export interface ClientHandlers {
  /** Never rejects. A transport that waits for it before reading on cannot be flooded. */
  onBlock(block: Bytes): Promise<void>;
  onClose(): void;
}

export class Router {
  readonly keyHash: Bytes;
  readonly #options: RouterOptions;
  readonly #db: Database;
  readonly #queues: Queues;
  readonly #proxy: ProxyAgent;
  readonly #clients = new Set<ClientHandlers>();
  #closed = false;

  private constructor(
    options: RouterOptions,
    db: Database,
    readonly identity: RouterIdentity,
  ) {
    this.keyHash = sha256(identity.chain[1]);
    this.#options = options;
    this.#db = db;
    this.#queues = new Queues(options);
    this.#proxy = new ProxyAgent(options.env, options.dial);
  }

  /** An empty store gets a new identity. */
  static async open(options: RouterOptions): Promise<Router> {
    const db = new Database(options.store);
    try {
      await db.migrate(routerSchema);
      return new Router(
        options,
        db,
        await db.transaction((tx) => loadIdentity(tx, () => createIdentity(options.env))),
      );
    } catch (error) {
      await db.close();
      throw error;
    }
  }

  /** Serves a client that has just connected. */
  accept(socket: BlockSocket): ClientHandlers {
    const { env } = this.#options;
    const session = new RouterSession(env, this.identity, socket, socket.sessionId?.() ?? env.random(32));
    const forwards = new Set<Promise<void>>();
    const close = (): void => {
      if (!this.#clients.delete(handlers)) return;
      cancelTimeout();
      session.close();
      this.#queues.subscriptions.drop(session);
      this.#queues.notifiers.drop(session);
    };
    const cancelTimeout = env.clock.after(HELLO_TIMEOUT, close);
    const receive = async (block: Bytes): Promise<void> => {
      if (session.closed) return;
      if (session.version === undefined) await session.receiveHello(block).then(cancelTimeout);
      else await this.#serveBlock(session, session.version, block, forwards);
    };
    // A hello or a block that cannot be read ends the session.
    let last = session.sendHello().catch(close);
    const handlers: ClientHandlers = {
      onBlock: (block) => (last = last.then(() => receive(block)).catch(close)),
      onClose: close,
    };
    this.#clients.add(handlers);
    if (this.#closed) close();
    return handlers;
  }

  /** Frees the space of expired messages in queues that nobody touches. They would not be delivered anyway. */
  async expireMessages(): Promise<void> {
    for (const { rcvId, first, next } of await this.#db.transaction(listQueues)) {
      if (first === next || this.#closed) continue;
      await this.#db.transaction(async (tx) => {
        const queue = await getQueue(tx, "recipient", rcvId);
        if (queue) await this.#queues.peek(tx, queue);
      });
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const client of this.#clients) client.onClose();
    this.#proxy.close();
    await this.#db.close();
  }

  async #serveBlock(
    session: RouterSession,
    version: number,
    block: Bytes,
    forwards: Set<Promise<void>>,
  ): Promise<void> {
    for (const transmission of session.open(version, block)) {
      if (session.closed) return;
      const respond = (body: Bytes): void => session.respond({ ...transmission, body });
      let command: RouterCommand;
      try {
        command = parseCommand(transmission);
      } catch (error) {
        respond(this.#errorResponse(error));
        continue;
      }
      const answered = this.#execute(session, version, transmission, command)
        .catch(this.#errorResponse)
        .then(respond);
      if (command.type !== "PRXY" && command.type !== "PFWD") {
        await answered;
        continue;
      }
      // Another router may be slow, and must not hold up this client's other commands.
      const forward = answered.then(() => {
        forwards.delete(forward);
        session.flush();
      });
      if (forwards.add(forward).size >= MAX_FORWARDS_IN_FLIGHT) await Promise.race(forwards);
    }
    session.flush();
  }

  async #execute(
    client: RouterSession,
    version: number,
    transmission: ParsedTransmission,
    command: RouterCommand,
  ): Promise<Bytes> {
    const request = { client, version, transmission };
    if (isSenderCommand(command))
      return this.#db.transaction((tx) => this.#queues.asSender(tx, request, command));
    switch (command.type) {
      case "PING":
        return concat("PONG");
      case "PRXY":
        if (!passwordMatches(this.#options.password, command.password)) throw new Refusal("PROXY BASIC_AUTH");
        return this.#proxy.connect(command.server);
      case "PFWD":
        return this.#proxy.forward(transmission, command.forwarded);
      case "RFWD":
        return answerForwarded(this.#options.env, client, transmission.corrId, command.sealed, (...inner) =>
          this.#executeForwarded(client, ...inner).catch(this.#errorResponse),
        );
      case "NEW":
        return this.#db.transaction((tx) => this.#queues.create(tx, request, command));
      case "NSUB":
        return this.#db.transaction((tx) => this.#queues.asNotifier(tx, request));
      default:
        return this.#db.transaction((tx) => this.#queues.asRecipient(tx, request, command));
    }
  }

  async #executeForwarded(
    proxy: RouterSession,
    version: number,
    transmission: ParsedTransmission,
  ): Promise<Bytes> {
    const command = parseCommand(transmission);
    if (!isSenderCommand(command)) throw new Refusal("CMD PROHIBITED");
    return this.#execute(proxy, version, transmission, command);
  }

  readonly #errorResponse = (error: unknown): Bytes => {
    if (error instanceof Refusal) return concat("ERR ", error.message);
    if (error instanceof CryptoError) return concat("ERR CRYPTO");
    if (error instanceof ParseError) return concat("ERR CMD SYNTAX");
    if (!this.#closed) this.#options.onError?.(error);
    return concat("ERR INTERNAL");
  };
}

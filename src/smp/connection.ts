// One socket to one router: handshake, correlation, batching, and the watch for a dead socket.

import { type Bytes, concat, EMPTY, toBase64 } from "./bytes.js";
import { generateKeyPair, NONCE_SIZE } from "./crypto.js";
import type { BlockSocket, Env, OpenSocket } from "./env.js";
import { errorMessage, SMPError } from "./errors.js";
import { type BrokerMsg, type Command, parseBrokerMsg } from "./protocol.js";
import {
  authTransmission,
  batchTransmissions,
  MAX_TRANSMISSION_SIZE,
  parseBatch,
  parseTransmission,
} from "./transmission.js";
import { type ClientSession, type HandshakeOptions, type Session, smpClientHandshake } from "./transport.js";

/** Of silence, while we wait for the hello or for an answer that the router gives by itself. */
const RESPONSE_TIMEOUT = 15_000;
const PROBE_TIMEOUT = 4000;
/** Below the minute after which reverse proxies drop a silent socket. */
const PING_INTERVAL = 50_000;
/** A forwarded command that takes this long raises the question of which hop is at fault. */
const FORWARD_SUSPECT = 5000;
const FORWARD_TIMEOUT = 40_000;
/** A tab that was frozen gets its overdue timers before the blocks that came meanwhile. */
const WAKE_GRACE = 1000;

export interface ConnectionOptions extends HandshakeOptions {
  readonly env: Env;
  readonly openSocket: OpenSocket;
  /** Gets everything that the router says, responses too, since SUB and ACK may be answered with MSG. */
  readonly onMessage?: (entityId: Bytes, message: BrokerMsg) => void;
  /** Called once, before the pending commands fail. */
  readonly onClose: (error: SMPError) => void;
}

interface Pending {
  resolve(response: BrokerMsg): void;
  reject(error: unknown): void;
}

/** Signs or authenticates a command for the session that will carry it out. */
export const encodeCommand = (
  env: Env,
  session: Session,
  corrId: Bytes,
  { body, entityId = EMPTY, key }: Command,
): Promise<Bytes> =>
  authTransmission(
    env,
    session,
    { corrId, entityId, body: typeof body === "function" ? body(session.version) : body },
    key,
  );

export class SMPConnection {
  /** Resolves once the router has proved who it is. */
  readonly session: Promise<ClientSession>;
  readonly #options: ConnectionOptions;
  readonly #pending = new Map<string, Pending>();
  /** The pending commands that are not forwarded, oldest first. */
  readonly #direct = new Set<string>();
  readonly #timers = new Set<() => void>();
  #socket?: BlockSocket;
  #established?: ClientSession;
  #outbox: Promise<Bytes | undefined>[] = [];
  #blocksReceived = 0;
  #error?: SMPError;
  #failHello?: (error: SMPError) => void;
  #stopWatch?: () => void;

  constructor(options: ConnectionOptions) {
    this.#options = options;
    this.session = this.#handshake();
    this.session.catch(() => undefined);
    this.#watch();
  }

  /** Commands leave in the order of the calls. An ERR is a response like any other. */
  async request(command: Command, forwarded = false): Promise<BrokerMsg> {
    this.#checkOpen();
    const { env } = this.#options;
    const corrId = command.corrId ?? env.random(NONCE_SIZE);
    const id = toBase64(corrId);
    const response = new Promise<BrokerMsg>((resolve, reject) => this.#pending.set(id, { resolve, reject }));
    const encoded = this.session
      .then(async (session) => {
        const transmission = await encodeCommand(env, session, corrId, command);
        if (transmission.length > MAX_TRANSMISSION_SIZE) throw new SMPError("protocol", "LARGE_MSG");
        return transmission;
      })
      .catch((error: unknown) => {
        this.#take(id)?.reject(error);
        return undefined;
      });
    if (this.#outbox.push(encoded) === 1) this.#flush().catch(this.#fail);
    if (forwarded) return this.#watchForwarded(id, response);
    if (this.#direct.add(id).size === 1 && this.#established) this.#watch();
    return response;
  }

  /** Closes the connection unless the router says something within a few seconds. */
  probe(): void {
    if (!this.#established) return;
    const received = this.#blocksReceived;
    this.#ping();
    this.#deadline(PROBE_TIMEOUT, () => {
      if (this.#blocksReceived === received) this.#fail("no answer to PING");
    });
  }

  close(error: SMPError): void {
    if (this.#error) return;
    this.#error = error;
    for (const cancel of this.#timers) cancel();
    this.#socket?.close();
    this.#failHello?.(error);
    this.#options.onClose(error);
    for (const id of this.#pending.keys()) this.#take(id)?.reject(error);
  }

  readonly #fail = (cause: unknown): SMPError => {
    const error = cause instanceof SMPError ? cause : new SMPError("network", errorMessage(cause));
    this.close(error);
    return error;
  };

  async #handshake(): Promise<ClientSession> {
    const { env, openSocket } = this.#options;
    // Even a socket that fails at once must find our caller ready for `onClose`.
    await Promise.resolve();
    try {
      this.#checkOpen();
      const hello = new Promise<Bytes>((resolve, reject) => {
        this.#failHello = reject;
        this.#socket = openSocket({
          onBlock: (block) => (this.#blocksReceived++ > 0 ? this.#receive(block) : resolve(block)),
          onClose: (cause, wrongIdentity) =>
            this.close(new SMPError(wrongIdentity ? "identity" : "network", cause)),
        });
      });
      // The key is made while the socket connects.
      const [block, keys] = await Promise.all([hello, generateKeyPair(env, "X25519")]);
      const session = await smpClientHandshake(env, this.#options, keys, block, this.#socket?.sessionId?.());
      this.#checkOpen();
      this.#established = session;
      // The router does not answer our hello, so commands follow it at once.
      this.#socket?.send(session.clientHello);
      this.#watch();
      return session;
    } catch (error) {
      throw this.#fail(error);
    }
  }

  #checkOpen(): void {
    if (this.#error) throw this.#error;
  }

  /** Whatever is asked for while a batch is being signed leaves together in the next one. */
  async #flush(): Promise<void> {
    const { blocks } = await this.session;
    while (this.#outbox.length > 0) {
      const transmissions = await Promise.all(this.#outbox);
      for (const content of batchTransmissions(transmissions.filter((encoded) => encoded !== undefined))) {
        if (!this.#error) this.#socket?.send(blocks.seal(content));
      }
      this.#outbox = this.#outbox.slice(transmissions.length);
    }
  }

  #receive(block: Bytes): void {
    const session = this.#established;
    let transmissions;
    try {
      if (!session) throw new Error("block before our hello");
      transmissions = parseBatch(session.blocks.open(block)).map((bytes) =>
        parseTransmission(session.version, bytes),
      );
    } catch (error) {
      this.#fail(error);
      return;
    }
    for (const { corrId, entityId, body } of transmissions) {
      if (this.#error) return;
      const message = parseBrokerMsg(body);
      this.#take(toBase64(corrId))?.resolve(message);
      this.#options.onMessage?.(entityId, message);
    }
    this.#watch();
  }

  #take(id: string): Pending | undefined {
    const pending = this.#pending.get(id);
    const [oldest] = this.#direct;
    this.#pending.delete(id);
    this.#direct.delete(id);
    if (id === oldest) this.#watch();
    return pending;
  }

  /** Each block restarts the wait, so a slow line that still delivers is not taken for a dead socket. */
  #watch(): void {
    this.#stopWatch?.();
    this.#stopWatch =
      this.#established && this.#direct.size === 0
        ? this.#deadline(PING_INTERVAL, () => this.#ping())
        : this.#deadline(RESPONSE_TIMEOUT, () => this.#fail("router does not answer"));
  }

  /** A silent destination fails its own command only. If the socket is what is dead, PING finds out first. */
  #watchForwarded(id: string, response: Promise<BrokerMsg>): Promise<BrokerMsg> {
    let cancel = this.#deadline(FORWARD_SUSPECT, () => {
      this.#ping();
      cancel = this.#deadline(FORWARD_TIMEOUT, () =>
        this.#take(id)?.reject(new SMPError("destination", "timeout")),
      );
    });
    return response.finally(() => cancel());
  }

  #ping(): void {
    // A pending command tests the socket as well as PING does. A failure is reported through `onClose`.
    if (this.#direct.size === 0) this.request({ body: concat("PING") }).catch(() => undefined);
  }

  /** Runs `action` after `ms` and the grace period, unless the connection closes. Returns what cancels it. */
  #deadline(ms: number, action: () => void): () => void {
    const { clock } = this.#options.env;
    let stop = clock.after(ms, () => {
      stop = clock.after(WAKE_GRACE, () => {
        cancel();
        action();
      });
    });
    const cancel = (): void => {
      stop();
      this.#timers.delete(cancel);
    };
    this.#timers.add(cancel);
    if (this.#error) cancel();
    return cancel;
  }
}

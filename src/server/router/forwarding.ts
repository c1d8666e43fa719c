// Private routing between routers, from both ends (simplex-messaging.md, "Proxying sender commands").

import { type Bytes, concat, toBase64 } from "../../smp/bytes.js";
import { SMPConnection } from "../../smp/connection.js";
import {
  cbDecrypt,
  cbDecryptNoPad,
  cbEncrypt,
  cbEncryptNoPad,
  decodePubKey,
  NONCE_SIZE,
  reverseNonce,
  TAG_SIZE,
} from "../../smp/crypto.js";
import { short } from "../../smp/encoding.js";
import type { Env, OpenSocket } from "../../smp/env.js";
import { SMPError } from "../../smp/errors.js";
import { Parser } from "../../smp/parser.js";
import { NO_SESSION, PADDED_PROXIED_LENGTH } from "../../smp/proxy.js";
import { encodeServer, type SMPServer } from "../../smp/server.js";
import {
  encodeBatch,
  encodeTransmission,
  parseBatch,
  type ParsedTransmission,
  parseTransmission,
} from "../../smp/transmission.js";
import { CURRENT_SMP_VERSION } from "../../smp/transport.js";
import { Refusal } from "./commands.js";
import { encodeCertChainPubKey, encodeVersionRange, type RouterSession } from "./session.js";

const SENDING_PROXY_SMP_VERSION = 8;
const PROXY_SERVER_HANDSHAKE_SMP_VERSION = 14;
const RELAY_IDLE_TIMEOUT = 3_600_000;

/** The way to another router. It rejects with `Refusal` where the router must not go. */
export type DialDestination = (server: SMPServer) => Promise<OpenSocket>;

interface Relay {
  readonly connection: SMPConnection;
  /** Puts off closing the connection for being idle. */
  touch(): void;
}

function proxyError(error: unknown): never {
  if (!(error instanceof SMPError)) throw error;
  if (error.fault === "identity") throw new Refusal("PROXY BROKER TRANSPORT HANDSHAKE IDENTITY");
  if (error.fault === "protocol") throw new Refusal("PROXY BROKER TRANSPORT LARGE_MSG");
  throw new Refusal(error.fault === "version" ? "PROXY BROKER TRANSPORT VERSION" : "PROXY BROKER NETWORK");
}

/** One connection to each destination, shared by all clients so that it tells nothing about any of them. */
export class ProxyAgent {
  readonly #env: Env;
  readonly #dial: DialDestination;
  readonly #byServer = new Map<string, Promise<Relay>>();
  readonly #bySession = new Map<string, Relay>();
  readonly #connections = new Set<SMPConnection>();
  #closed = false;

  constructor(env: Env, dial: DialDestination) {
    this.#env = env;
    this.#dial = dial;
  }

  /** PRXY to PKEY. */
  async connect(server: SMPServer): Promise<Bytes> {
    const id = toBase64(encodeServer(server));
    const opening = this.#byServer.get(id) ?? this.#open(id, server);
    this.#byServer.set(id, opening);
    const relay = await opening.catch(proxyError);
    relay.touch();
    const { sessionId, versions, version, certKey } = await relay.connection.session;
    const range = { min: Math.max(versions.min, SENDING_PROXY_SMP_VERSION), max: version };
    return concat("PKEY ", short(sessionId), encodeVersionRange(range), encodeCertChainPubKey(certKey));
  }

  /** PFWD to PRES. */
  async forward({ entityId, corrId: senderCorrId }: ParsedTransmission, forwarded: Bytes): Promise<Bytes> {
    const relay = this.#bySession.get(toBase64(entityId));
    if (!relay) throw new Refusal(NO_SESSION);
    relay.touch();
    const { secret } = await relay.connection.session;
    const corrId = this.#env.random(NONCE_SIZE);
    const body = concat("RFWD ", cbEncryptNoPad(secret, corrId, concat(short(senderCorrId), forwarded)));
    const response = await relay.connection.request({ body, corrId }).catch(proxyError);
    if (response.type === "ERR") throw new Refusal(`PROXY PROTOCOL ${response.error.message}`);
    if (response.type !== "RRES") throw new Refusal("PROXY PROTOCOL BLOCK");
    const parser = new Parser(cbDecryptNoPad(secret, reverseNonce(corrId), response.sealed));
    parser.short();
    return concat("PRES ", parser.take(PADDED_PROXIED_LENGTH + TAG_SIZE));
  }

  close(): void {
    this.#closed = true;
    for (const connection of this.#connections) connection.close(new SMPError("closed", "router is closing"));
  }

  async #open(id: string, server: SMPServer): Promise<Relay> {
    const openSocket = await this.#dial(server).catch((error: unknown) => {
      this.#byServer.delete(id);
      throw error;
    });
    if (this.#closed) throw new SMPError("closed", "router is closing");
    let sessionKey = "";
    let cancelIdle: (() => void) | undefined;
    const connection = new SMPConnection({
      env: this.#env,
      openSocket,
      keyHash: server.keyHash,
      versions: { min: PROXY_SERVER_HANDSHAKE_SMP_VERSION, max: CURRENT_SMP_VERSION },
      proxyServer: true,
      onClose: () => {
        cancelIdle?.();
        this.#connections.delete(connection);
        this.#byServer.delete(id);
        if (this.#bySession.get(sessionKey) === relay) this.#bySession.delete(sessionKey);
      },
    });
    const touch = (): void => {
      cancelIdle?.();
      if (!this.#connections.has(connection)) return;
      cancelIdle = this.#env.clock.after(RELAY_IDLE_TIMEOUT, () =>
        connection.close(new SMPError("closed", "idle")),
      );
    };
    const relay = { connection, touch };
    this.#connections.add(connection);
    sessionKey = toBase64((await connection.session).sessionId);
    if (this.#connections.has(connection)) this.#bySession.set(sessionKey, relay);
    return relay;
  }
}

/** RFWD to RRES: opens the proxy's box and the sender's, and seals what `execute` answers in both. */
export async function answerForwarded(
  { primitives }: Env,
  proxy: RouterSession,
  proxyCorrId: Bytes,
  sealed: Bytes,
  execute: (version: number, transmission: ParsedTransmission) => Promise<Bytes>,
): Promise<Bytes> {
  const { secret: proxySecret, privateKey } = proxy;
  if (!proxySecret) throw new Refusal("PROXY BROKER TRANSPORT NO_AUTH");
  const parser = new Parser(cbDecryptNoPad(proxySecret, proxyCorrId, sealed));
  const senderCorrId = parser.short();
  const version = parser.word16();
  const senderSecret = await primitives.dh("X25519", decodePubKey("X25519", parser.short()), privateKey);
  const [only, ...others] = parseBatch(cbDecrypt(senderSecret, senderCorrId, parser.tail()));
  if (!only || others.length > 0) throw new Refusal("BLOCK");
  const transmission = parseTransmission(version, only);
  const response = encodeBatch([
    encodeTransmission({ ...transmission, body: await execute(version, transmission) }),
  ]);
  if (response.length > PADDED_PROXIED_LENGTH - 2) throw new Refusal("BLOCK");
  const forSender = cbEncrypt(senderSecret, reverseNonce(senderCorrId), response, PADDED_PROXIED_LENGTH);
  return concat(
    "RRES ",
    cbEncryptNoPad(proxySecret, reverseNonce(proxyCorrId), concat(short(senderCorrId), forSender)),
  );
}

// The router's end of one client's session (simplex-messaging.md, "Transport handshake").

import { type Bytes, concat, EMPTY, equalBytes } from "../../smp/bytes.js";
import type { CertChainPubKey } from "../../smp/certificate.js";
import { decodePubKey, encodePubKey, generateKeyPair, sbcInit, sha256 } from "../../smp/crypto.js";
import { large, list, short, word16 } from "../../smp/encoding.js";
import type { BlockSocket, Env } from "../../smp/env.js";
import { Parser } from "../../smp/parser.js";
import {
  batchTransmissions,
  encodeTransmission,
  parseBatch,
  type ParsedTransmission,
  parseTransmission,
  type Transmission,
} from "../../smp/transmission.js";
import {
  agreeVersion,
  encryptedBlocks,
  plainBlocks,
  SERVICE_CERTS_SMP_VERSION,
  SMP_VERSIONS,
  type VersionRange,
} from "../../smp/transport.js";
import { type RouterIdentity, signX509 } from "./identity.js";

export const encodeVersionRange = ({ min, max }: VersionRange): Bytes => concat(word16(min), word16(max));

export const encodeCertChainPubKey = ({ chain, signedKey }: CertChainPubKey): Bytes =>
  concat(list(chain, large), large(signedKey));

export class RouterSession {
  /** Undefined until the client's hello. */
  version?: number;
  /** Our X25519 key for this session, once our hello has gone. */
  privateKey = EMPTY;
  /** Agreed with the key in the client's hello, if it had one. */
  secret?: Bytes;
  closed = false;
  readonly #env: Env;
  readonly #identity: RouterIdentity;
  readonly #socket: BlockSocket;
  #blocks = plainBlocks;
  #outbox: Bytes[] = [];

  constructor(
    env: Env,
    identity: RouterIdentity,
    socket: BlockSocket,
    readonly sessionId: Bytes,
  ) {
    this.#env = env;
    this.#identity = identity;
    this.#socket = socket;
  }

  async sendHello(): Promise<void> {
    const { chain, privateKey: signingKey } = this.#identity;
    const { publicKey, privateKey } = await generateKeyPair(this.#env, "X25519");
    this.privateKey = privateKey;
    const signedKey = await signX509(this.#env, signingKey, encodePubKey("X25519", publicKey));
    this.#send(
      concat(
        encodeVersionRange(SMP_VERSIONS),
        short(this.sessionId),
        encodeCertChainPubKey({ chain, signedKey }),
      ),
    );
  }

  /** Throws if the client must be refused. */
  async receiveHello(block: Bytes): Promise<void> {
    const parser = new Parser(plainBlocks.open(block));
    const version = parser.word16();
    agreeVersion(SMP_VERSIONS, { min: version, max: version });
    if (!equalBytes(parser.short(), sha256(this.#identity.chain[1])))
      throw new Error("the client expects another router");
    // The key is optional and has no marker: without it, the flag's letter comes next.
    const hasKey = !["T", "F"].includes(String.fromCharCode(parser.peek() ?? 0));
    const clientKey = hasKey ? decodePubKey("X25519", parser.short()) : undefined;
    const proxyServer = parser.bool();
    if (version >= SERVICE_CERTS_SMP_VERSION && parser.skip("1"))
      throw new Error("service certificates are not supported");
    this.secret = clientKey && (await this.#env.primitives.dh("X25519", clientKey, this.privateKey));
    if (this.secret && !proxyServer) this.#blocks = encryptedBlocks(...sbcInit(this.sessionId, this.secret));
    this.version = version;
  }

  open(version: number, block: Bytes): ParsedTransmission[] {
    return parseBatch(this.#blocks.open(block)).map((bytes) => parseTransmission(version, bytes));
  }

  /** Held until `flush`, so that the responses to one block share blocks too. */
  respond(transmission: Transmission): void {
    this.#outbox.push(encodeTransmission(transmission));
  }

  sendEvent(rcvId: Bytes, body: Bytes): void {
    this.respond({ corrId: EMPTY, entityId: rcvId, body });
    this.flush();
  }

  flush(): void {
    const batches = batchTransmissions(this.#outbox);
    this.#outbox = [];
    for (const content of batches) this.#send(content);
  }

  close(): void {
    this.closed = true;
    this.#socket.close();
  }

  #send(content: Bytes): void {
    if (!this.closed) this.#socket.send(this.#blocks.seal(content));
  }
}

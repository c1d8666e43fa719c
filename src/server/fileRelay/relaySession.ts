// One WebSocket of the relay: it carries one file, a chunk at a time. docs/files.md describes the messages.

import { on } from "node:events";
import { promisify } from "node:util";
import type { WebSocket } from "ws";
import { type Bytes, fromBase64, fromUtf8, toBase64Url } from "../../smp/bytes.js";
import { TAG_SIZE } from "../../smp/crypto.js";
import { ParseError } from "../../smp/errors.js";
import { natural, object, optional, parseJson, string } from "../../chat/chatProtocol/json.js";
import { CHUNK_SIZES, MAX_CHUNK_SIZE, maxEncryptedSize } from "../../xftp/chunks.js";
import { XFTPError } from "../../xftp/errors.js";
import { parseBlock, XFTP_BLOCK_SIZE } from "../../xftp/protocol.js";
import { RELAY_PIECE_SIZE } from "../../xftp/relay.js";
import type { ChunkInfo } from "../../xftp/senderCommands.js";
import type { FileRelayLimits } from "./limits.js";
import type { RouterLink } from "./routerLink.js";

export type Direction = "up" | "down";

export interface Meter {
  /** Throws unless the client's allowance has room for `bytes` more. */
  check(bytes: number): void;
  /** Against the allowance. */
  charge(bytes: number): void;
  /** Against the allowance, and in the metrics. */
  count(direction: Direction, bytes: number): void;
}

const bytes32 = (json: unknown): Bytes => {
  const bytes = fromBase64(string(json));
  if (bytes.length !== 32) throw new ParseError("expected 32 bytes");
  return bytes;
};

const request = object({
  put: optional(object({ size: natural, digest: bytes32, recipientKey: bytes32 })),
  get: optional(string),
});

/** What a download adds to its chunk. */
const RESPONSE_OVERHEAD = XFTP_BLOCK_SIZE + TAG_SIZE;

/** A router's frames are small, and each message costs a browser a task. */
async function* gathered(source: AsyncIterable<Bytes>): AsyncGenerator<Bytes> {
  let parts: Bytes[] = [];
  let length = 0;
  for await (const data of source) {
    parts.push(data);
    if ((length += data.length) < RELAY_PIECE_SIZE) continue;
    yield Buffer.concat(parts);
    parts = [];
    length = 0;
  }
  if (length > 0) yield Buffer.concat(parts);
}

export class RelaySession {
  readonly #socket: WebSocket;
  readonly #link: RouterLink;
  readonly #limits: FileRelayLimits;
  readonly #meter: Meter;
  readonly #messages: AsyncIterator<unknown[]>;
  readonly #moved = { up: 0, down: 0 };
  readonly #idle: NodeJS.Timeout;
  /** In mid-upload it breaks the request to the router, who is not to blame. */
  #badMessage?: ParseError;

  constructor(socket: WebSocket, link: RouterLink, limits: FileRelayLimits, meter: Meter) {
    this.#socket = socket;
    this.#link = link;
    this.#limits = limits;
    this.#meter = meter;
    // The socket is paused while messages wait, which passes the router's back-pressure on to the visitor.
    this.#messages = on(socket, "message", { close: ["close"], highWaterMark: 2 });
    this.#idle = setTimeout(() => socket.terminate(), limits.idleSeconds * 1000);
    socket.once("close", () => link.close());
  }

  /** Ends only by an error: a `ParseError` for a client that breaks the protocol, or else an `XFTPError`. */
  async run(): Promise<never> {
    try {
      for (;;) {
        const { put, get } = request(parseJson(await this.#receive()));
        if (put && CHUNK_SIZES.includes(put.size)) await this.#put(put);
        else if (get) await this.#get(get);
        else throw new ParseError("expected put or get");
      }
    } catch (error) {
      throw this.#badMessage ?? error;
    } finally {
      clearTimeout(this.#idle);
      this.#link.close();
      await this.#messages.return?.();
      this.#socket.resume();
    }
  }

  async #put(info: ChunkInfo): Promise<void> {
    this.#addToFile("up", info.size);
    this.#meter.check(info.size);
    // Paid first, so that a request that brings nothing is not free.
    this.#meter.charge(XFTP_BLOCK_SIZE);
    const { server, replicaId } = await this.#link.put(info, this.#pieces(info.size));
    await this.#reply({ done: true, server, replicaId: toBase64Url(replicaId) });
  }

  async *#pieces(size: number): AsyncGenerator<Bytes> {
    for (let left = size; left > 0; left -= RELAY_PIECE_SIZE) {
      yield await this.#receive(RELAY_PIECE_SIZE);
      this.#meter.count("up", RELAY_PIECE_SIZE);
      await this.#reply({ sent: true });
    }
  }

  /** A chunk's size is not known before it comes, so the allowance can be passed by one chunk. */
  async #get(address: string): Promise<void> {
    this.#meter.check(RESPONSE_OVERHEAD);
    this.#meter.charge(RESPONSE_OVERHEAD);
    let length = -RESPONSE_OVERHEAD;
    for await (const data of gathered(this.#link.get(address, (sessionId) => this.#receiveFGET(sessionId)))) {
      const ofChunk = Math.max(0, Math.min(data.length, (length += data.length)));
      if (length > MAX_CHUNK_SIZE) throw new XFTPError("refused", "file router: the response is too long");
      this.#addToFile("down", ofChunk);
      this.#meter.count("down", ofChunk);
      await this.#send(data);
    }
    await this.#reply({ done: true });
  }

  async #receiveFGET(sessionId: Bytes): Promise<Bytes> {
    await this.#reply({ sessionId: toBase64Url(sessionId) });
    const block = await this.#receive(XFTP_BLOCK_SIZE);
    if (fromUtf8(parseBlock(block).body.subarray(0, 5)) !== "FGET ") throw new ParseError("expected FGET");
    return block;
  }

  #addToFile(direction: Direction, bytes: number): void {
    const limit = direction === "up" ? this.#limits.maxUpload : this.#limits.maxDownload;
    this.#moved[direction] += bytes;
    // Padding only ever adds, so most calls need not work out how much.
    if (this.#moved[direction] > limit && this.#moved[direction] > maxEncryptedSize(limit))
      throw new XFTPError("tooLarge", `expected a file of at most ${limit} bytes`);
  }

  async #receive(length?: number): Promise<Bytes> {
    const next = await this.#messages.next();
    if (next.done) throw new XFTPError("network", "the client has gone");
    const message = next.value[0] as Buffer;
    if (length && message.length !== length)
      throw (this.#badMessage = new ParseError(`expected a message of ${length} bytes`));
    this.#idle.refresh();
    return message;
  }

  #reply(json: object): Promise<void> {
    return this.#send(JSON.stringify(json));
  }

  /** Waits until the kernel has taken it, so a slow visitor slows the router down and fills no memory. */
  async #send(message: Bytes | string): Promise<void> {
    await promisify<Bytes | string>(this.#socket.send.bind(this.#socket))(message).catch(() => {
      throw new XFTPError("network", "the client has gone");
    });
    this.#idle.refresh();
  }
}

// One XFTP session, over HTTP/2 and TLS (xftp.md, "Transport connection with the XFTP router").

import { type ClientHttp2Session, type ClientHttp2Stream, connect } from "node:http2";
import { pipeline } from "node:stream/promises";
import type { TLSSocket } from "node:tls";
import { type Bytes, concat, EMPTY, equalBytes } from "../../smp/bytes.js";
import { pad, unPad } from "../../smp/crypto.js";
import { short, word16 } from "../../smp/encoding.js";
import { errorMessage, ParseError, SMPError } from "../../smp/errors.js";
import { Parser } from "../../smp/parser.js";
import { agreeVersion, parseVersionRange, type VersionRange } from "../../smp/transport.js";
import { KB } from "../../xftp/chunks.js";
import { XFTPError } from "../../xftp/errors.js";
import { XFTP_BLOCK_SIZE } from "../../xftp/protocol.js";
import { DEFAULT_XFTP_PORT, type XFTPServer } from "../../xftp/server.js";
import { dialRouter } from "../platform/tlsSocket.js";

export const XFTP_ALPN = "xftp/1";
export const XFTP_VERSIONS: VersionRange = { min: 1, max: 3 };

/** All that a router may send ahead of a slow reader. */
export const RECEIVE_WINDOW = 512 * KB;

const LONGEST_SILENCE = 30_000;

/** A router that is not the one expected, or speaks something else, will be no better in a moment. */
function asXFTPError(error: unknown): XFTPError {
  if (error instanceof XFTPError) return error;
  const lasting = error instanceof ParseError || (error instanceof SMPError && !error.temporary);
  return new XFTPError(lasting ? "refused" : "network", `file router: ${errorMessage(error)}`);
}

export class XFTPConnection {
  readonly server: XFTPServer;
  /** The client's TLS Finished message. */
  readonly sessionId: Bytes;
  readonly #socket: TLSSocket;
  readonly #session: ClientHttp2Session;

  private constructor(server: XFTPServer, socket: TLSSocket) {
    this.server = server;
    this.sessionId = socket.getFinished() ?? EMPTY;
    this.#socket = socket;
    this.#session = connect("https://localhost", {
      createConnection: () => socket,
      settings: { enablePush: false, initialWindowSize: RECEIVE_WINDOW },
    });
    // Each open stream reports the same error.
    this.#session.on("error", () => undefined);
    this.#session.once("connect", () => this.open && this.#session.setLocalWindowSize(RECEIVE_WINDOW));
    this.#session.setTimeout(LONGEST_SILENCE, () => this.close());
  }

  /** The key hash is checked in TLS. `signal` closes the connection at any time. */
  static async open(server: XFTPServer, signal: AbortSignal): Promise<XFTPConnection> {
    let connection: XFTPConnection | undefined;
    try {
      const port = server.port || DEFAULT_XFTP_PORT;
      const socket = await dialRouter({ ...server, port }, { signal, alpn: XFTP_ALPN });
      const opened = (connection = new XFTPConnection(server, socket));
      const close = (): void => opened.close();
      signal.addEventListener("abort", close);
      opened.#session.once("close", () => signal.removeEventListener("abort", close));
      signal.throwIfAborted();
      await opened.#handshake();
      return opened;
    } catch (error) {
      connection?.close();
      throw asXFTPError(error);
    }
  }

  get open(): boolean {
    return !this.#session.closed && !this.#session.destroyed;
  }

  close(): void {
    this.#session.destroy();
    this.#socket.destroy();
  }

  /** Sends a block, and a chunk if there is one, and yields the response as fast as it is taken. */
  async *request(block?: Bytes, chunk?: AsyncIterable<Bytes> | Iterable<Bytes>): AsyncGenerator<Bytes> {
    let stream: ClientHttp2Stream | undefined;
    try {
      stream = this.#session.request({ ":method": "POST", ":path": "/" }, { endStream: !block });
      if (block && chunk) {
        stream.write(block);
        // A router may refuse before it has read everything, so a failure to write shows in the response.
        pipeline(chunk, stream).catch(() => undefined);
      } else if (block) stream.end(block);
      yield* stream as AsyncIterable<Bytes>;
      // A stream whose connection is lost ends as quietly as a whole one.
      if (stream.rstCode || this.#session.destroyed) throw new Error("connection lost");
    } catch (error) {
      throw asXFTPError(error);
    } finally {
      stream?.destroy();
    }
  }

  /** For a response of one block, or none. */
  async command(...request: Parameters<XFTPConnection["request"]>): Promise<Bytes> {
    let response = EMPTY;
    for await (const data of this.request(...request)) {
      response = concat(response, data);
      if (response.length > XFTP_BLOCK_SIZE)
        throw new XFTPError("refused", "file router: expected one block");
    }
    return response;
  }

  async #handshake(): Promise<void> {
    const hello = new Parser(unPad(await this.command()));
    const version = agreeVersion(XFTP_VERSIONS, parseVersionRange(hello));
    if (!equalBytes(hello.short(), this.sessionId)) throw new ParseError("wrong session id");
    const answer = await this.command(
      pad(concat(word16(version), short(this.server.keyHash)), XFTP_BLOCK_SIZE),
    );
    if (answer.length > 0) throw new ParseError("the handshake was refused");
  }
}

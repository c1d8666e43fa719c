// The way from one transfer to the file routers, which dials none but those that were configured.

import { randomInt } from "node:crypto";
import { type Bytes, EMPTY, utf8 } from "../../smp/bytes.js";
import { generateKeyPair } from "../../smp/crypto.js";
import { sameServer } from "../../smp/server.js";
import type { ChunkAddress } from "../../xftp/env.js";
import { XFTPError } from "../../xftp/errors.js";
import { encodeBlock, parseResponse } from "../../xftp/protocol.js";
import { type ChunkInfo, encodeFNEW, parseSIDS } from "../../xftp/senderCommands.js";
import {
  formatXFTPServer,
  parseXFTPServer,
  PRESET_FILE_ROUTERS,
  type XFTPServer,
} from "../../xftp/server.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { XFTPConnection } from "./connection.js";

const MOST_ROUTERS_TRIED = 3;

export interface FileRouters {
  readonly upload: readonly XFTPServer[];
  readonly download: readonly XFTPServer[];
}

/** Throws a `ParseError`. */
export function fileRouters(addresses: readonly string[] = []): FileRouters {
  const own = addresses.map(parseXFTPServer);
  const preset = PRESET_FILE_ROUTERS.map(parseXFTPServer);
  return { upload: own.length > 0 ? own : preset, download: [...own, ...preset] };
}

/** An address from a peer only picks a router by its key hash. Its hosts are never dialled. */
function allowedRouter({ download }: FileRouters, address: string): XFTPServer {
  let wanted: XFTPServer | undefined;
  try {
    wanted = parseXFTPServer(address);
  } catch {
    // It names no allowed router.
  }
  const router = wanted && download.find((allowed) => sameServer(allowed, wanted));
  if (!router) throw new XFTPError("notAllowed", "the file is on a router that is not allowed");
  return router;
}

/** To a sender, AUTH does not mean that a chunk is gone: it is the answer to a wrong password. */
function asRefusal(error: unknown): unknown {
  return error instanceof XFTPError && !error.temporary ? new XFTPError("refused", error.message) : error;
}

export class RouterLink {
  readonly #routers: FileRouters;
  readonly #closing = new AbortController();
  #connection?: XFTPConnection;
  #turn: number;

  constructor(routers: FileRouters) {
    this.#routers = routers;
    this.#turn = randomInt(routers.upload.length);
  }

  /** A router that fails before `body` is touched gives way to the next. The sender's key is not kept. */
  async put(info: ChunkInfo, body: AsyncIterable<Bytes> | Iterable<Bytes>): Promise<ChunkAddress> {
    const { upload } = this.#routers;
    const { publicKey, privateKey } = await generateKeyPair(nodeEnv, "Ed25519");
    let triesLeft = Math.min(upload.length, MOST_ROUTERS_TRIED);
    for (; ; this.#turn++) {
      const server = upload[this.#turn % upload.length] as XFTPServer;
      try {
        const connection = await this.#connect(server);
        const sign = (id: Bytes, command: Bytes): Promise<Bytes> =>
          encodeBlock(nodeEnv, connection.sessionId, id, command, privateKey);
        const creation = await sign(EMPTY, encodeFNEW(publicKey, info, server.password));
        const { senderId, replicaId } = parseSIDS(await connection.command(creation));
        triesLeft = 0;
        parseResponse(
          await connection.command(await sign(senderId, utf8("FPUT")), body),
          "OK",
          () => undefined,
        );
        return { server: formatXFTPServer({ ...server, password: undefined }), replicaId };
      } catch (error) {
        if (--triesLeft <= 0) throw asRefusal(error);
      }
    }
  }

  async *get(address: string, command: (sessionId: Bytes) => Promise<Bytes>): AsyncGenerator<Bytes> {
    const connection = await this.#connect(allowedRouter(this.#routers, address));
    yield* connection.request(await command(connection.sessionId));
  }

  close(): void {
    this.#closing.abort();
  }

  async #connect(server: XFTPServer): Promise<XFTPConnection> {
    if (this.#connection?.open && this.#connection.server === server) return this.#connection;
    this.#connection?.close();
    return (this.#connection = await XFTPConnection.open(server, this.#closing.signal));
  }
}

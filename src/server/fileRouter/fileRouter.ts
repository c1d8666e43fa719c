// The embedded file router on a TLS port. It is for the demo and the tests: real sites use xftp-server.

import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { createServer as createHttp2Server } from "node:http2";
import type { AddressInfo, Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createServer } from "node:tls";
import { sha256 } from "../../smp/crypto.js";
import { smpServer } from "../../smp/server.js";
import { MB } from "../../xftp/chunks.js";
import { formatXFTPServer } from "../../xftp/server.js";
import { RECEIVE_WINDOW, XFTP_ALPN } from "../fileRelay/connection.js";
import { SMP_TLS_OPTIONS } from "../platform/tlsSocket.js";
import { tlsCredentials } from "../router/identity.js";
import { ChunkFolder } from "./chunkFolder.js";
import { FileCommandHandler, type FileRouterPolicy } from "./commands.js";
import { serveSession } from "./session.js";

const HOUR = 3_600_000;
const IDLE_TIMEOUT = 300_000;

export interface FileRouterOptions extends Partial<FileRouterPolicy> {
  /** Where to listen, and the host in its address. Default: 127.0.0.1. */
  readonly host?: string;
  /** Default: any free port. */
  readonly port?: number;
  /** The folder for its identity and the chunks. Without it they are lost on `close`. */
  readonly data?: string;
}

export interface RunningFileRouter {
  /** `xftp://keyhash[:password]@host:port` */
  readonly address: string;
  readonly port: number;
  close(): Promise<void>;
}

export async function startFileRouter(options: FileRouterOptions = {}): Promise<RunningFileRouter> {
  const { host = "127.0.0.1", data, password, quota = 1024 * MB, lifetime = 48 * HOUR } = options;
  const path = data ?? (await mkdtemp(join(tmpdir(), "simplex-files-")));
  const folder = new ChunkFolder(path);
  const { identity, records } = await folder.load();
  const handler = new FileCommandHandler(folder, records, { password, quota, lifetime });
  await handler.expire();

  // Node's secure HTTP/2 server insists on the ALPN name h2, so TLS is set up apart from it.
  const http2 = createHttp2Server({
    settings: { initialWindowSize: RECEIVE_WINDOW, maxConcurrentStreams: 16 },
  });
  http2.on("session", (session) => {
    session.setLocalWindowSize(RECEIVE_WINDOW);
    session.setTimeout(IDLE_TIMEOUT, () => session.destroy());
    serveSession(session, identity, handler);
  });
  const server = createServer(
    {
      ...SMP_TLS_OPTIONS,
      ...tlsCredentials(identity),
      ALPNProtocols: [XFTP_ALPN],
      ciphers: "TLS_CHACHA20_POLY1305_SHA256",
      noDelay: true,
    },
    (socket) => http2.emit("connection", Object.assign(socket, { alpnProtocol: "h2" })),
  );
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  await once(server.listen(options.port ?? 0, host), "listening");
  // What cannot be deleted now is tried again at the next start.
  const expiry = setInterval(() => void handler.expire().catch(() => undefined), HOUR);

  const { port } = server.address() as AddressInfo;
  return {
    address: formatXFTPServer({ ...smpServer([host], String(port), sha256(identity.chain[1])), password }),
    port,
    async close() {
      clearInterval(expiry);
      const stopped = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      await stopped;
      if (data === undefined) await rm(path, { recursive: true, force: true });
    },
  };
}

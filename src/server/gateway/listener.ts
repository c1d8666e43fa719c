// An HTTP or HTTPS server that bounds its handshakes and can be closed at once.

import { createPrivateKey, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { createSecureContext } from "node:tls";
import { errorMessage } from "../../smp/errors.js";
import { ConfigError, readSmallFile } from "../text/configFile.js";

const MAX_PEM_BYTES = 1024 * 1024;

export interface TlsFiles {
  /** The certificate chain, in PEM. */
  readonly certFile: string;
  readonly keyFile: string;
}

export interface Credentials {
  readonly cert: Buffer;
  readonly key: Buffer;
}

/** Fails unless the two belong together, which they do not while a renewal is half written. */
export async function readCredentials({ certFile, keyFile }: TlsFiles): Promise<Credentials> {
  const cert = await readSmallFile(certFile, MAX_PEM_BYTES);
  const key = await readSmallFile(keyFile, MAX_PEM_BYTES);
  try {
    createSecureContext({ cert, key });
    // OpenSSL compares the two only when they are of the same type.
    if (!new X509Certificate(cert).checkPrivateKey(createPrivateKey(key)))
      throw new Error("they do not match");
  } catch (error) {
    throw new ConfigError(
      `cannot use ${certFile} with ${keyFile} as a PEM certificate and key: ${errorMessage(error)}`,
    );
  }
  return { cert, key };
}

export function createListener(
  onRequest: RequestListener,
  handshakeMs: number,
  credentials?: Credentials,
): Server {
  const options = {
    headersTimeout: handshakeMs,
    requestTimeout: handshakeMs,
    connectionsCheckingInterval: 1000,
  };
  const server = credentials
    ? createSecureServer({ ...options, ...credentials, handshakeTimeout: handshakeMs }, onRequest)
    : createServer(options, onRequest);
  // For a client that stops reading a response. A WebSocket drops this timeout when it opens.
  return server.setTimeout(3 * handshakeMs);
}

export interface Listening {
  readonly port: number;
  /** `host:port`, as this machine reaches it. */
  readonly authority: string;
  close(): Promise<void>;
}

export async function listen(server: Server, host: string, port: number): Promise<Listening> {
  // The server's own list leaves out upgraded sockets and unfinished TLS handshakes.
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => {
    sockets.add(socket);
    socket.once("close", () => sockets.delete(socket));
  });
  await once(server.listen({ host, port, backlog: 4096 }), "listening");
  const bound = (server.address() as AddressInfo).port;
  const reachable = host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host;
  return {
    port: bound,
    authority: `${reachable.includes(":") ? `[${reachable}]` : reachable}:${bound}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

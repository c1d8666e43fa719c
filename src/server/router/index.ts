// The embedded router on a TLS port.

import { once } from "node:events";
import { mkdir } from "node:fs/promises";
import type { AddressInfo, Socket } from "node:net";
import { join } from "node:path";
import { createServer, type TLSSocket } from "node:tls";
import { MemoryStore } from "../../agent/store/memoryStore.js";
import type { Store } from "../../agent/store/store.js";
import { DEFAULT_SMP_PORT, formatServerUri, isValidPassword, smpServer } from "../../smp/server.js";
import { LevelStore } from "../platform/levelStore.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { readBlocks, SMP_TLS_OPTIONS, tlsSocket } from "../platform/tlsSocket.js";
import { resolveDestination, type Resolver } from "./destinations.js";
import type { Bytes } from "../../smp/bytes.js";
import { tlsCredentials } from "./identity.js";
import { Router, type RouterOptions } from "./router.js";

const EXPIRY_INTERVAL = 6 * 3_600_000;
const TLS_HANDSHAKE_TIMEOUT = 30_000;
const KEEP_ALIVE_DELAY = 60_000;

export interface StartRouterOptions extends Pick<
  RouterOptions,
  "password" | "quota" | "messageLifetime" | "onError"
> {
  /** Where to listen. Default: 127.0.0.1. */
  readonly host?: string;
  /** Default: any free port. */
  readonly port?: number;
  /** The hosts in the router's address. Default: `host`, or 127.0.0.1 if that is a wildcard. */
  readonly publicHosts?: readonly string[];
  /** Holds the identity, the queues and the messages. Without it they are lost on `close`. */
  readonly dataDir?: string;
  /** Lets clients reach loopback and private addresses through this router. */
  readonly allowPrivateDestinations?: boolean;
  readonly resolve?: Resolver;
}

export interface RunningRouter {
  /** `smp://keyhash[:password]@host[:port]` */
  readonly address: string;
  readonly port: number;
  close(): Promise<void>;
}

async function openStore(dataDir: string | undefined): Promise<Store> {
  if (dataDir === undefined) return new MemoryStore();
  const folder = join(dataDir, "store");
  // It holds the router's private key.
  await mkdir(folder, { recursive: true, mode: 0o700 });
  return LevelStore.open(folder);
}

function serve(router: Router, socket: TLSSocket): void {
  const client = router.accept({
    send: (block) => void socket.write(block),
    close: () => void socket.destroy(),
    sessionId: () => socket.getPeerFinished(),
  });
  const close = (): void => client.onClose();
  // Reading waits for the work and for the writing, so a client that sends fast or reads slowly fills no memory.
  let unfinished = 0;
  const resume = (): void => {
    if (unfinished === 0 && !socket.writableNeedDrain) socket.resume();
  };
  socket.on("error", close).on("close", close).on("drain", resume);
  readBlocks(socket, (block) => {
    unfinished++;
    socket.pause();
    void client.onBlock(block).then(() => {
      unfinished--;
      resume();
    });
  });
}

export async function startRouter(options: StartRouterOptions = {}): Promise<RunningRouter> {
  const { host = "127.0.0.1", password, allowPrivateDestinations = false, resolve, onError } = options;
  const hosts = options.publicHosts ?? [["0.0.0.0", "::"].includes(host) ? "127.0.0.1" : host];
  const addressFor = (keyHash: Bytes, port: number): string =>
    formatServerUri({
      ...smpServer(hosts, port === DEFAULT_SMP_PORT ? "" : String(port), keyHash),
      password,
    });
  // Fails on a bad host or port before anything is written.
  addressFor(new Uint8Array(32), options.port ?? 0);
  if (password !== undefined && !isValidPassword(password)) {
    throw new RangeError(
      "a router password is 1 to 255 printable ASCII characters, without space, @, : or /",
    );
  }

  const router = await Router.open({
    ...options,
    env: nodeEnv,
    store: await openStore(options.dataDir),
    dial: async (server) => tlsSocket(await resolveDestination(server, allowPrivateDestinations, resolve)),
  });
  const server = createServer(
    {
      ...SMP_TLS_OPTIONS,
      // The one suite that the protocol allows. It also makes the session id 32 bytes long.
      ciphers: "TLS_CHACHA20_POLY1305_SHA256",
      ...tlsCredentials(router.identity),
      handshakeTimeout: TLS_HANDSHAKE_TIMEOUT,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: KEEP_ALIVE_DELAY,
    },
    (socket) => serve(router, socket),
  );
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  server.on("tlsClientError", (_, socket) => socket.destroy());
  try {
    await once(server.listen(options.port ?? 0, host), "listening");
  } catch (error) {
    await router.close();
    throw error;
  }
  server.on("error", (error) => onError?.(error));

  const expire = (): void => void router.expireMessages().catch((error: unknown) => onError?.(error));
  const expiry = setInterval(expire, EXPIRY_INTERVAL);
  expire();

  let closing: Promise<void> | undefined;
  const close = async (): Promise<void> => {
    clearInterval(expiry);
    const stopped = once(server.close(), "close");
    for (const socket of sockets) socket.destroy();
    await Promise.all([router.close(), stopped]);
  };
  const { port } = server.address() as AddressInfo;
  return { address: addressFor(router.keyHash, port), port, close: () => (closing ??= close()) };
}

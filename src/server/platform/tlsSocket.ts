// TLS from Node to a router (simplex-messaging.md, "Transport connection with the SMP router").

import { setMaxListeners } from "node:events";
import type { Duplex } from "node:stream";
import {
  connect,
  createSecureContext,
  type DetailedPeerCertificate,
  type SecureContext,
  type TLSSocket,
} from "node:tls";
import type { Bytes } from "../../smp/bytes.js";
import { verifyCertChain } from "../../smp/certificate.js";
import type { OpenSocket, SocketHandlers } from "../../smp/env.js";
import { errorMessage, SMPError } from "../../smp/errors.js";
import { isOnionHost, serverPort, type SMPServer } from "../../smp/server.js";
import { SMP_BLOCK_SIZE } from "../../smp/transport.js";
import { type Candidate, firstToConnect } from "./happyEyeballs.js";
import { nodeEnv } from "./nodePrimitives.js";

/** Without ALPN a router offers only SMP 6. Without the signature algorithms, Ed448 routers fail. */
export const SMP_TLS_OPTIONS = {
  ALPNProtocols: ["smp/1"],
  sigalgs: "ed448:ed25519",
  minVersion: "TLSv1.3" as const,
};

/** Node would make one for each connection, which a gateway with thousands pays for in memory and time. */
let sharedContext: SecureContext | undefined;

export interface DialOptions {
  readonly signal?: AbortSignal;
  /** For each address, in milliseconds. Default: 10,000. */
  readonly timeout?: number;
  /** Default: `smp/1`. */
  readonly alpn?: string;
  /** @internal Tests give names their addresses. */
  readonly resolve?: (host: string) => Promise<readonly string[]>;
}

function peerChain(socket: TLSSocket): Bytes[] {
  const chain: Bytes[] = [];
  let certificate: Partial<DetailedPeerCertificate> | undefined = socket.getPeerCertificate(true);
  // A self-signed certificate is its own issuer.
  while (certificate?.raw && !chain.includes(certificate.raw)) {
    chain.push(certificate.raw);
    certificate = certificate.issuerCertificate;
  }
  return chain;
}

async function dialAddress(
  server: SMPServer,
  { host, address }: Candidate,
  { signal, timeout = 10_000, alpn }: DialOptions,
): Promise<TLSSocket> {
  const port = serverPort(server);
  const failure = (fault: "network" | "identity", cause: unknown): SMPError =>
    new SMPError(fault, `${host}:${port}: ${errorMessage(cause).trim() || "cannot connect"}`);
  if (signal?.aborted) throw failure("network", "cancelled");
  // No SNI: a router that shares port 443 answers it with its web page. The key hash replaces the public CAs.
  const socket = connect({
    ...SMP_TLS_OPTIONS,
    ...(alpn && { ALPNProtocols: [alpn] }),
    host: address,
    port,
    servername: "",
    secureContext: (sharedContext ??= createSecureContext({ ...SMP_TLS_OPTIONS, ca: [] })),
    rejectUnauthorized: false,
  });
  const cancel = (): void => void socket.destroy(new Error("cancelled"));
  const timer = setTimeout(() => socket.destroy(new Error("timed out")), timeout);
  signal?.addEventListener("abort", cancel);
  try {
    await new Promise((resolve, reject) => {
      socket.once("secureConnect", resolve).on("error", (error) => reject(failure("network", error)));
    });
    await verifyCertChain(nodeEnv, server.keyHash, peerChain(socket)).catch((error: unknown) => {
      throw failure("identity", error);
    });
    return socket.setNoDelay(true);
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", cancel);
  }
}

/**
 * Connects to the first host that matches the router's key hash. Nothing has been read from the socket.
 * Fails with an `SMPError` whose fault is `identity` or `network`.
 */
export async function dialRouter(server: SMPServer, options: DialOptions = {}): Promise<TLSSocket> {
  const hosts = server.hosts.filter((name) => !isOnionHost(name));
  if (hosts.length === 0) throw new SMPError("network", "the router has only onion hosts, which need Tor");
  const over = new AbortController();
  const giveUp = (): void => over.abort();
  setMaxListeners(0, over.signal);
  if (options.signal?.aborted) giveUp();
  options.signal?.addEventListener("abort", giveUp);
  const dial = (candidate: Candidate): Promise<TLSSocket> =>
    dialAddress(server, candidate, { ...options, signal: over.signal });
  try {
    return await firstToConnect(hosts, dial, { ...options, signal: over.signal });
  } catch (error) {
    const failures = (error as AggregateError).errors as unknown[];
    const wrongIdentity = failures.find(
      (failure) => failure instanceof SMPError && failure.fault === "identity",
    );
    throw (
      (wrongIdentity as SMPError | undefined) ??
      new SMPError("network", failures.map(errorMessage).join("; "))
    );
  } finally {
    giveUp();
    options.signal?.removeEventListener("abort", giveUp);
  }
}

/** Cuts a stream into blocks, until it is destroyed. */
export function readBlocks(stream: Duplex, onBlock: SocketHandlers["onBlock"]): void {
  // An idle stream holds no buffer.
  let block: Bytes | undefined;
  let filled = 0;
  stream.on("data", (chunk: Buffer) => {
    for (let offset = 0; offset < chunk.length && !stream.destroyed;) {
      block ??= new Uint8Array(SMP_BLOCK_SIZE);
      const copied = chunk.copy(block, filled, offset);
      offset += copied;
      filled += copied;
      if (filled < SMP_BLOCK_SIZE) return;
      const whole = block;
      block = undefined;
      filled = 0;
      onBlock(whole);
    }
  });
}

/** Native SMP: how a Node program reaches its home router without a gateway. */
export const tlsSocket =
  (server: SMPServer): OpenSocket =>
  (handlers) => {
    const closing = new AbortController();
    let socket: TLSSocket | undefined;
    const close = (): void => {
      closing.abort();
      socket?.destroy();
    };
    const lost = (cause: unknown): void => {
      if (closing.signal.aborted) return;
      close();
      handlers.onClose(errorMessage(cause), cause instanceof SMPError && cause.fault === "identity");
    };
    dialRouter(server, { signal: closing.signal }).then((dialled) => {
      socket = dialled.on("error", lost).on("close", () => lost("the router closed the connection"));
      if (closing.signal.aborted) close();
      else readBlocks(socket, (block) => handlers.onBlock(block));
    }, lost);
    // The session id is the client's TLS Finished message.
    return { send: (block) => void socket?.write(block), close, sessionId: () => socket?.getFinished() };
  };

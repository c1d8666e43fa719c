/** Bytes or text that do not follow the format they were read as. */
export class ParseError extends Error {
  override name = "ParseError";
}

export const errorMessage = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

/** A box that does not open, or a key agreement with a key of low order. */
export class CryptoError extends Error {
  override name = "CryptoError";
}

/**
 * Why an SMP command failed. The first three are temporary.
 *
 * - `network`: the socket to the home router is down or silent. The command may have been carried out.
 * - `destination`: the home router got no answer from the other router. Likewise.
 * - `internal`: a router failed inside, in its store for example.
 * - `identity`, `destinationIdentity`: the home router, or the other one, does not match its key hash.
 * - `version`: no SMP version in common, or no block encryption.
 * - `password`: the home router refuses to make a queue or to forward. Its password is wrong or missing.
 * - `auth`: the queue or link does not exist, or the key is wrong. Routers do not say which.
 * - `quota`: the queue is full.
 * - `blocked`: the router's operator has blocked the queue.
 * - `noMessage`: the acknowledged message is not the one that was last delivered on this socket.
 * - `protocol`: any other error, or a response that makes no sense.
 * - `closed`: the client has been closed.
 */
export type SMPFault =
  | "network"
  | "destination"
  | "internal"
  | "identity"
  | "destinationIdentity"
  | "version"
  | "password"
  | "auth"
  | "quota"
  | "blocked"
  | "noMessage"
  | "protocol"
  | "closed";

export class SMPError extends Error {
  override name = "SMPError";

  constructor(
    readonly fault: SMPFault,
    message: string,
  ) {
    super(message);
  }

  /** Whether the same command may succeed later with nothing changed. */
  get temporary(): boolean {
    return ["network", "destination", "internal"].includes(this.fault);
  }
}

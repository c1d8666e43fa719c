// What the protocol layers need from the outside world. Tests replace each part.

import type { Bytes } from "./bytes.js";

export interface Clock {
  /** Milliseconds since the epoch. */
  now(): number;
  /** Calls `action` once after at least `ms`, and returns the function that cancels it. */
  after(ms: number, action: () => void): () => void;
}

/** Cryptographically secure random bytes. */
export type Random = (length: number) => Bytes;

export interface KeyPair {
  readonly publicKey: Bytes;
  readonly privateKey: Bytes;
}

/**
 * The operations that a platform may do faster than JavaScript. Keys are raw bytes, and private keys come
 * from `Random`, so every implementation gives the same results. Key agreement rejects a zero result.
 */
export interface Primitives {
  publicKey(curve: "X25519" | "X448" | "Ed25519", privateKey: Bytes): Promise<Bytes>;
  dh(curve: "X25519" | "X448", publicKey: Bytes, privateKey: Bytes): Promise<Bytes>;
  /** Ed25519. */
  sign(privateKey: Bytes, message: Bytes): Promise<Bytes>;
  /** False for a malformed key or signature too. */
  verify(curve: "Ed25519" | "Ed448", publicKey: Bytes, signature: Bytes, message: Bytes): Promise<boolean>;
  /** AES-256-GCM. The result ends with the 16-byte tag. */
  encryptAEAD(key: Bytes, iv: Bytes, assocData: Bytes, plaintext: Bytes): Promise<Bytes>;
  /** Undefined when the tag does not match. */
  decryptAEAD(key: Bytes, iv: Bytes, assocData: Bytes, sealed: Bytes): Promise<Bytes | undefined>;
}

export interface Env {
  readonly clock: Clock;
  readonly random: Random;
  readonly primitives: Primitives;
}

export interface SocketHandlers {
  /** One whole block of 16,384 bytes. */
  onBlock(block: Bytes): void;
  /**
   * Called at most once, for a failure to connect too, and never after `close()`.
   * `wrongIdentity` tells that the transport itself found the router not to match its key hash.
   */
  onClose(cause: string, wrongIdentity?: boolean): void;
}

/** A pipe of blocks to one router: a WebSocket or a TLS connection. */
export interface BlockSocket {
  send(block: Bytes): void;
  close(): void;
  /** The session id, where the transport can tell it (TLS). A WebSocket takes it from the router's hello. */
  sessionId?(): Bytes | undefined;
}

/** Starts connecting and returns at once. The router speaks first, so its hello is the sign of success. */
export type OpenSocket = (handlers: SocketHandlers) => BlockSocket;

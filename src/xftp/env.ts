// What a transfer needs from the outside world: a way to the file routers, and a place for chunks.

import type { Bytes } from "../smp/bytes.js";

/** The largest file in each direction, in bytes. */
export interface FileLimits {
  readonly maxUpload: number;
  readonly maxDownload: number;
}

/** Where a chunk is: a router's `xftp://` address, and the id that it gave the recipient. */
export interface ChunkAddress {
  readonly server: string;
  readonly replicaId: Bytes;
}

export interface NewChunk {
  readonly data: Bytes;
  /** SHA-256. */
  readonly digest: Bytes;
  /** The Ed25519 public key that may fetch it. */
  readonly recipientKey: Bytes;
}

/** Carries one file, a chunk at a time. Every failure is an `XFTPError`, and silence is a failure. */
export interface FileChannel {
  /** FNEW and FPUT, on a router of the channel's choosing. `onSent` is told of each run of bytes. */
  put(chunk: NewChunk, onSent: (length: number) => void): Promise<ChunkAddress>;
  /** Sends the FGET that `command` signs for the session. The response goes to `onData`, which may throw. */
  get(
    server: string,
    command: (sessionId: Bytes) => Promise<Bytes>,
    onData: (data: Bytes) => void,
  ): Promise<void>;
  /** Fails what is under way, and whatever is asked later. */
  close(): void;
}

/** A gateway's relay, or TLS from Node. */
export interface FileTransport {
  /** Undefined where there are no files. */
  limits(): Promise<FileLimits | undefined>;
  open(): FileChannel;
}

/**
 * Keeps chunks as the routers do, encrypted with their file's key, which is never given to it.
 * It may lose any of them. `file` is a random name in base64url. A full disk is a `StoreError`.
 */
export interface ChunkStore {
  get(file: string, index: number): Promise<Blob | undefined>;
  put(file: string, index: number, chunk: Blob): Promise<void>;
  /** Deletes every file for which `keep` is false. */
  prune(keep: (file: string) => boolean): Promise<void>;
}

// Files as a visitor sees them. All of it can be passed between tabs.

import type { ChunkStore, FileLimits, FileTransport } from "../../xftp/env.js";

export type FileFault =
  /** The gateway relays no files, or the client has no transport. */
  | "fileUnavailable"
  /** The owner has turned files or voice messages off. */
  | "fileProhibited"
  /** The apps refuse a file of no bytes. */
  | "fileEmpty"
  | "fileTooLarge"
  /** File routers keep a file for 48 hours by default. */
  | "fileExpired"
  /** By its sender, or by the router's operator. */
  | "fileDeleted"
  | "fileWrongDigest"
  | "fileWrongSize"
  | "fileRouterNotAllowed"
  /** The file router is full, wants a password, or is not who it should be. */
  | "fileRouterRefused"
  /** The gateway's bytes an hour are used up. */
  | "fileAllowance"
  /** The connection kept failing. */
  | "fileInterrupted"
  /** The browser dropped its copy before the upload was done. */
  | "fileLost"
  | "fileDiskFull";

/** The faults after which `fetchFile` may succeed. */
export const RETRIABLE_FILE_FAULTS: readonly (FileFault | undefined)[] = [
  "fileUnavailable",
  "fileRouterRefused",
  "fileAllowance",
  "fileInterrupted",
  "fileDiskFull",
];

export type FileStatus =
  /** Not on this device. `fetchFile` gets it. */
  | "offered"
  /** Asked for, but its sender is still uploading it. */
  | "waiting"
  | "uploading"
  | "downloading"
  /** `readFile` gives it. The visitor's own file is on its router, too. */
  | "stored"
  | "failed"
  /** The visitor stopped the upload, for good. */
  | "cancelled";

export interface FileTransfer {
  readonly status: FileStatus;
  /** When `failed`. */
  readonly fault?: FileFault;
}

/** In the state once the transport is known to carry files. */
export interface FilesState extends FileLimits {
  /** From 0 to 1 by message id, for the transfers that are under way. */
  readonly progress: Readonly<Record<string, number>>;
}

export interface OutgoingFile {
  readonly name: string;
  readonly data: Blob;
  /** Default: `file`. */
  readonly type?: "file" | "image" | "video" | "voice";
  /** The preview that an image or a video needs: a JPEG or PNG `data:` URL, of `MAX_PREVIEW_LENGTH` at most. */
  readonly image?: string;
  /** Of a voice message or a video, in seconds. */
  readonly duration?: number;
}

/** Leaves room for a quote and a caption in the smallest message, that of a post-quantum chat. */
export const MAX_PREVIEW_LENGTH = 10_000;

/** Images and voice messages up to this size are fetched unasked, as in the apps. */
export const AUTO_FETCH_BYTES = 522_240;

export interface SendFileOptions {
  readonly caption?: string;
  /** These three are as for `send`. */
  readonly name?: string;
  readonly quoteId?: string;
  readonly id?: string;
}

/** `id` is a message's. Each may be repeated safely. Refusals are `ChatError`s, whose code may be a `FileFault`. */
export interface FileCommands {
  /** Resolves once the file is encrypted and stored. The upload follows, and goes on after a restart. */
  sendFile(file: OutgoingFile, options?: SendFileOptions): Promise<void>;
  /** Starts a download, or tries a failed transfer again in either direction. Does not wait for it. */
  fetchFile(id: string): Promise<void>;
  /** A download goes back to `offered`. An upload is `cancelled`, and the others are told. */
  cancelFile(id: string): Promise<void>;
  /** The content, as `application/octet-stream`. Fetches the file if need be, and waits for that. */
  readFile(id: string): Promise<Blob>;
}

export interface FileOptions {
  readonly transport: FileTransport;
  /** Default: in memory. */
  readonly store?: ChunkStore;
  /** The bytes to keep. The files that were used longest ago make room. Default: 200 MB. */
  readonly quota?: number;
}

// One transfer, from its start to the record of how it ended.

import type { Env } from "../../smp/env.js";
import { type Chunks, chunksOf } from "../../xftp/chunkStore.js";
import { downloadChunks, type Transfer, uploadChunk } from "../../xftp/client.js";
import { maxEncryptedSize } from "../../xftp/chunks.js";
import { encryptedSize, type FileDescription, parseFileDescription } from "../../xftp/description.js";
import type { ChunkStore, FileChannel, FileLimits, FileTransport } from "../../xftp/env.js";
import { XFTPError } from "../../xftp/errors.js";
import type { Change } from "../conversation/change.js";
import { checkSize, fileFault } from "./faults.js";
import { ageOf, completeTransfer, failTransfer, reserve } from "./fileChanges.js";
import { type FileMessage, getFileMessage } from "./fileEvents.js";
import { files, type LocalFile } from "./records.js";

const FIRST_DELAY = 1000;
const LONGEST_DELAY = 8000;

/** A transfer that has kept failing for this long without getting further waits for the visitor instead. */
const PATIENCE = 20_000;

export type Update = <Result>(work: (change: Change) => Result | Promise<Result>) => Promise<Result>;

export interface JobContext {
  readonly env: Env;
  readonly transport: FileTransport;
  readonly store: ChunkStore;
  readonly quota: number;
  readonly update: Update;
  readonly limits: () => Promise<FileLimits | undefined>;
  readonly onProgress: () => void;
}

export class FileJob {
  readonly local: LocalFile;
  /** The furthest that any attempt has got, from 0 to 1. */
  progress = 0;
  /** Of a download that has ended well, for those who have waited for it. */
  content?: Blob;
  /** Ends the wait before the next attempt. */
  wake?: () => void;
  readonly #context: JobContext;
  #channel?: FileChannel;
  #stopped = false;
  #failingSince?: number;
  #delay = FIRST_DELAY;

  constructor(context: JobContext, local: LocalFile) {
    this.#context = context;
    this.local = local;
  }

  stop(): void {
    this.#stopped = true;
    this.#hangUp();
    this.wake?.();
  }

  /** Never rejects. Unless it is stopped, it ends only once its outcome is stored. */
  async run(): Promise<void> {
    const outcome = await this.#transfer().then(
      () => completeTransfer,
      (error: unknown) => (change: Change, file: FileMessage) =>
        failTransfer(change, file, fileFault(error, ageOf(change, file))),
    );
    while (!this.#stopped) {
      try {
        await this.#update(outcome);
        return;
      } catch (error) {
        // A full disk takes no record of anything, until this file has made room.
        if (fileFault(error) === "fileDiskFull")
          await this.#context.store.prune((name) => name !== this.local.name).catch(() => undefined);
        await this.#pause();
      }
    }
  }

  /** Does nothing once the file has been cancelled or deleted. */
  #update<Result>(
    work: (change: Change, file: FileMessage) => Result | Promise<Result>,
  ): Promise<Result | undefined> {
    return this.#context.update(async (change) => {
      const file = await getFileMessage(change, this.local.id);
      return file?.local?.name === this.local.name ? work(change, file) : undefined;
    });
  }

  async #transfer(): Promise<void> {
    const { env, transport } = this.#context;
    while (!this.#stopped) {
      const channel = (this.#channel = transport.open());
      try {
        await this.#attempt(channel).finally(() => this.#hangUp());
        return;
      } catch (error) {
        const now = env.clock.now();
        if (
          !(error instanceof XFTPError && error.temporary) ||
          now - (this.#failingSince ??= now) >= PATIENCE
        )
          throw error;
      }
      await this.#pause();
    }
  }

  async #attempt(channel: FileChannel): Promise<void> {
    const { env, quota, limits } = this.#context;
    const { attachment, record } = (await this.#update((_, file) => file)) ?? {};
    if (!attachment || !record) return;
    const { fileSize = 0 } = attachment;
    if (!record.upload) checkSize(fileSize, await limits(), "maxDownload");
    const description = record.upload ?? parseFileDescription(record.description?.text ?? "");
    const total = encryptedSize(description);
    let moved = 0;
    const onBytes = (length: number): void => this.#advance((moved += length) / total);
    const transfer = { env, channel, store: this.#chunks(channel), onBytes };
    if (record.upload) return this.#upload(transfer, description);
    // A description of more than this is refused before anything is fetched.
    const size = Math.min(total, maxEncryptedSize(fileSize));
    await this.#update((change) => reserve(change, { ...this.local, size }, quota));
    this.content = await downloadChunks(transfer, description, fileSize);
  }

  async #upload(transfer: Transfer, upload: FileDescription): Promise<void> {
    let index = 0;
    for (const chunk of upload.chunks) {
      const known = chunk.replicas.length > 0;
      await uploadChunk(transfer, chunk, index++);
      if (!known)
        await this.#update(({ tx }, { record }) => tx.put(files, this.local.id, { ...record, upload }));
    }
  }

  /** A chunk that was fetched ahead can come after its attempt has ended, and after its file has been pruned. */
  #chunks(channel: FileChannel): Chunks {
    const chunks = chunksOf(this.#context.store, this.local.name);
    return {
      ...chunks,
      put: async (index, chunk) => (this.#channel === channel ? chunks.put(index, chunk) : undefined),
    };
  }

  #hangUp(): void {
    this.#channel?.close();
    this.#channel = undefined;
  }

  #advance(fraction: number): void {
    if (Math.min(fraction, 1) <= this.progress) return;
    this.progress = Math.min(fraction, 1);
    this.#failingSince = undefined;
    this.#delay = FIRST_DELAY;
    this.#context.onProgress();
  }

  #pause(): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.#context.env.clock.after(this.#delay, resolve);
      this.#delay = Math.min(2 * this.#delay, LONGEST_DELAY);
      this.wake = () => {
        cancel();
        resolve();
      };
      if (this.#stopped) this.wake();
    });
  }
}

// One transfer, from its start to the record of how it ended.

import type { Env } from "../../smp/env.js";
import { chunksOf } from "../../xftp/chunkStore.js";
import { downloadChunks, uploadChunks } from "../../xftp/client.js";
import { maxEncryptedSize } from "../../xftp/chunks.js";
import { encryptedSize, parseFileDescription } from "../../xftp/description.js";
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
    this.#channel?.close();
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
      } catch {
        // A full disk takes no record of a failure either, until the download has made room.
        if (outcome !== completeTransfer && this.local.job === "download")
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
        await this.#attempt(channel).finally(() => channel.close());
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
    const { env, store, quota, limits } = this.#context;
    const { attachment, record } = (await this.#update((_, file) => file)) ?? {};
    if (!attachment || !record) return;
    const { fileSize = 0 } = attachment;
    if (!record.upload) checkSize(fileSize, await limits(), "maxDownload");
    const description = record.upload ?? parseFileDescription(record.description?.text ?? "");
    const total = encryptedSize(description);
    let moved = 0;
    const onBytes = (length: number): void => this.#advance((moved += length) / total);
    const transfer = { env, channel, store: chunksOf(store, this.local.name), onBytes };
    if (record.upload) {
      return uploadChunks(transfer, description, () =>
        this.#update(({ tx }, file) => tx.put(files, this.local.id, { ...file.record, upload: description })),
      );
    }
    // A description of more than this is refused before anything is fetched.
    const size = Math.min(total, maxEncryptedSize(fileSize));
    await this.#update((change) => reserve(change, { ...this.local, size }, quota));
    return downloadChunks(transfer, description, fileSize);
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

// The file commands of one conversation. The store says which transfers should run and which chunks should
// exist, and after each commit this makes it so. A restart is therefore nothing special.

import { versions } from "../../agent/store/database.js";
import type { Env } from "../../smp/env.js";
import { MAX_CHUNK_SIZE, MB } from "../../xftp/chunks.js";
import { memoryChunkStore } from "../../xftp/chunkStore.js";
import { decryptFile } from "../../xftp/crypto.js";
import { parseFileDescription } from "../../xftp/description.js";
import type { FileLimits } from "../../xftp/env.js";
import { readBytes } from "../../xftp/pieces.js";
import { newMessageId } from "../chatProtocol/messages.js";
import { ChatError } from "../chatTypes.js";
import { refuseUnless } from "../conversation/send.js";
import { checkLength, MAX_TEXT_BYTES } from "../text.js";
import { checkSize, fileFault, throwFileError } from "./faults.js";
import { addOwnFile, cancelTransfer, existingFile, failTransfer, requestFile } from "./fileChanges.js";
import { type FileMessage, setTransfer } from "./fileEvents.js";
import { FileJob, type JobContext, type Update } from "./fileJob.js";
import { fileAttachment } from "./fileMessages.js";
import type { FileCommands, FileOptions, FilesState, OutgoingFile, SendFileOptions } from "./fileTypes.js";
import { filesSchema, findLocalFile, type LocalFile, putLocalFile, readLocalFiles } from "./records.js";
import { stageFile } from "./stageFile.js";

const DEFAULT_QUOTA = 200 * MB;

/** In each direction, so that a screenshot need not wait for a video. */
const PARALLEL_TRANSFERS = 2;
const PROGRESS_INTERVAL = 200;

export interface FileHost {
  readonly env: Env;
  /** Runs a change to the conversation in a transaction. */
  readonly update: Update;
  /** `state` has changed. */
  readonly onState: () => void;
}

export class FileTransfers implements FileCommands {
  readonly #context: JobContext;
  readonly #onState: () => void;
  readonly #jobs = new Set<FileJob>();
  /** Of the files that are being encrypted, which no record names yet. */
  readonly #staged = new Set<string>();
  readonly #waiting = new Set<() => void>();
  #local: readonly LocalFile[] = [];
  #limits?: FileLimits;
  #cancelReport?: () => void;
  #closed = false;

  constructor(
    { transport, store = memoryChunkStore(), quota = DEFAULT_QUOTA }: FileOptions,
    { env, update, onState }: FileHost,
  ) {
    const onProgress = (): void => {
      this.#cancelReport ??= env.clock.after(PROGRESS_INTERVAL, () => {
        this.#cancelReport = undefined;
        onState();
      });
    };
    this.#context = { env, transport, store, quota, update, onProgress, limits: () => this.loadLimits() };
    this.#onState = onState;
  }

  get state(): FilesState | undefined {
    const progress = [...this.#jobs].map(({ local, progress }) => [local.id, progress] as const);
    return this.#limits && { ...this.#limits, progress: Object.fromEntries(progress) };
  }

  /** For a store that has been used. Resumes what was under way. */
  start(): Promise<void> {
    return this.#context.update(async ({ tx }) => {
      if (await tx.get(versions, filesSchema.name)) await tx.migrate(filesSchema);
      this.follow(await readLocalFiles(tx));
      this.#prune();
    });
  }

  /** Never rejects. A file that could not be kept counts as too large. */
  async loadLimits(): Promise<FileLimits | undefined> {
    const { transport, quota } = this.#context;
    const limits = this.#limits ?? (await transport.limits().catch(() => undefined));
    const most = Math.max(quota - MAX_CHUNK_SIZE, quota / 2);
    if (limits && !this.#limits) {
      this.#limits = {
        maxUpload: Math.min(limits.maxUpload, most),
        maxDownload: Math.min(limits.maxDownload, most),
      };
      this.#onState();
    }
    return this.#limits;
  }

  /** `onFilesChanged`: takes the list of local files as it has just been committed. */
  follow(local: readonly LocalFile[]): void {
    const dropped = this.#local.some(({ name }) => !local.some((kept) => kept.name === name));
    this.#local = local;
    this.#schedule();
    if (dropped) this.#prune();
    for (const wake of this.#waiting) wake();
    this.#waiting.clear();
  }

  retry(): void {
    for (const job of this.#jobs) job.wake?.();
  }

  close(): void {
    this.#closed = true;
    this.#cancelReport?.();
    this.follow([]);
  }

  async sendFile(file: OutgoingFile, options: SendFileOptions = {}): Promise<void> {
    const { env, quota, update } = this.#context;
    const { id = newMessageId(env.random), caption = "" } = options;
    const attachment = fileAttachment(file);
    checkLength(caption, MAX_TEXT_BYTES);
    checkSize(file.data.size, await this.loadLimits(), "maxUpload");
    const name = newMessageId(env.random);
    this.#staged.add(name);
    try {
      const upload = await stageFile(this.#context, file, name).catch(throwFileError);
      await update((change) => addOwnFile(change, { attachment, upload, name }, { ...options, id }, quota));
    } finally {
      this.#staged.delete(name);
      this.#prune();
    }
  }

  fetchFile(id: string): Promise<void> {
    return this.#context.update(async (change) => requestFile(change, await existingFile(change, id)));
  }

  cancelFile(id: string): Promise<void> {
    return this.#context.update(async (change) => cancelTransfer(change, await existingFile(change, id)));
  }

  async readFile(id: string): Promise<Blob> {
    // The browser may have dropped its copy, and the router may still have the file.
    return this.#read(id).catch((error: unknown) => {
      if (fileFault(error) !== "fileLost") throw error;
      return this.#read(id);
    });
  }

  async #read(id: string): Promise<Blob> {
    const { store, update } = this.#context;
    const { record, local, fetched } = await this.#whenReadable(id);
    if (fetched) return fetched;
    try {
      const description = record?.upload ?? parseFileDescription(record?.description?.text ?? "");
      const content = await decryptFile(description, (index) => store.get(local.name, index).then(readBytes));
      // On a full disk the order of use goes unrecorded, which is no reason to withhold the file.
      await update(async (change) => putLocalFile(change, id, await findLocalFile(change, id))).catch(
        () => undefined,
      );
      return content;
    } catch (error) {
      const fault = fileFault(error);
      await update(async (change) => {
        const file = await existingFile(change, id);
        if (file.attachment.transfer?.status !== "stored") return;
        await (fault === "fileLost"
          ? setTransfer(change, file, { status: "offered" })
          : failTransfer(change, file, fault));
      });
      return throwFileError(error);
    }
  }

  async #whenReadable(id: string): Promise<FileMessage & { local: LocalFile; fetched?: Blob }> {
    let job: FileJob | undefined;
    for (let asked = false; ; asked = true) {
      const changed = new Promise<void>((resolve) => this.#waiting.add(resolve));
      const file = await this.#context.update(async (change) => {
        const before = await existingFile(change, id);
        if (!asked && !before.record?.upload) await requestFile(change, before);
        return existingFile(change, id);
      });
      const { local, record, attachment } = file;
      const { status, fault } = attachment.transfer ?? {};
      if (local && (status === "stored" || record?.upload)) return { ...file, local, fetched: job?.content };
      if (fault) throw new ChatError(fault, "the file cannot be fetched");
      refuseUnless(
        !this.#closed && (status === "waiting" || status === "downloading"),
        "the transfer was cancelled",
      );
      job = [...this.#jobs].find((running) => running.local.id === id);
      await changed;
    }
  }

  #schedule(): void {
    const wanted = this.#closed ? [] : this.#local.filter(({ job }) => job);
    for (const job of this.#jobs) {
      if (wanted.some(({ name }) => name === job.local.name)) continue;
      job.stop();
      this.#jobs.delete(job);
    }
    for (const local of wanted) {
      const peers = [...this.#jobs].filter((job) => job.local.job === local.job);
      if (peers.length >= PARALLEL_TRANSFERS || peers.some((job) => job.local.name === local.name)) continue;
      const job = new FileJob(this.#context, local);
      this.#jobs.add(job);
      // Progress is part of a state that exists only once the limits are known.
      void this.loadLimits();
      // A job that was cancelled may have stored one more chunk.
      void job.run().then(() => this.#prune());
    }
  }

  #prune(): void {
    const keep = (name: string): boolean =>
      this.#staged.has(name) || this.#local.some((local) => local.name === name);
    // What cannot be deleted now goes the next time. Once closed, the chunks may be another tab's.
    this.#context.store.prune((name) => this.#closed || keep(name)).catch(() => undefined);
  }
}

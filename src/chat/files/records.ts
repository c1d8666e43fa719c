// What is stored about files, beside the `transfer` on each message. These shapes are a stored format.

import type { Schema, Table, Transaction } from "../../agent/store/database.js";
import type { FileDescription } from "../../xftp/description.js";
import type { Change } from "../conversation/change.js";
import type { PartialDescription } from "./fileMessages.js";

export const filesSchema: Schema = { name: "files", migrations: [] };

export interface StoredFile {
  /** As it came, or as it is sent once the upload is done. */
  readonly description?: PartialDescription;
  /** Until then, with the replicas that exist so far. */
  readonly upload?: FileDescription;
  /** The `welcomeId` of the conversation in which the visitor's file was announced. */
  readonly postedIn?: string;
}

/** A file that has, or is about to have, chunks in the `ChunkStore`. Chunks of any other are deleted. */
export interface LocalFile {
  /** The message's. */
  readonly id: string;
  /** In the `ChunkStore`. Each attempt after a cancellation has a new one. */
  readonly name: string;
  /** What it counts for in the quota. */
  readonly size: number;
  /** The transfer that has to run. */
  readonly job?: "upload" | "download";
}

/** By message id. */
export const files: Table<StoredFile> = { name: "files" };

/** One record: the file that was used longest ago comes first. */
const localFiles: Table<readonly LocalFile[]> = { name: "localFiles" };

export const readLocalFiles = async (tx: Transaction): Promise<readonly LocalFile[]> =>
  (await tx.get(localFiles, "")) ?? [];

export const findLocalFile = async ({ tx }: Change, id: string): Promise<LocalFile | undefined> =>
  (await readLocalFiles(tx)).find((local) => local.id === id);

function writeLocalFiles({ tx, onFilesChanged }: Change, list: readonly LocalFile[]): void {
  if (list.length > 0) tx.put(localFiles, "", list);
  else tx.delete(localFiles, "");
  tx.afterCommit(() => onFilesChanged?.(list));
}

/** Makes it the most recently used, or with no `local` takes it off the list. */
export async function putLocalFile(change: Change, id: string, local?: LocalFile): Promise<void> {
  const others = (await readLocalFiles(change.tx)).filter((other) => other.id !== id);
  writeLocalFiles(change, local ? [...others, local] : others);
}

/** For a message that is deleted or disappears. */
export async function forgetFile(change: Change, id: string): Promise<void> {
  if (!(await change.tx.get(files, id))) return;
  change.tx.delete(files, id);
  await putLocalFile(change, id);
}

export async function forgetAllFiles(change: Change): Promise<void> {
  await change.tx.clear(files);
  writeLocalFiles(change, []);
}

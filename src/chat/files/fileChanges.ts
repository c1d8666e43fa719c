// What the visitor's commands, and the transfers that they start, change in the store.

import { encodeFileDescription, encryptedSize, type FileDescription } from "../../xftp/description.js";
import type { ChatEvent } from "../chatProtocol/ownerEvents.js";
import { ChatError } from "../chatTypes.js";
import type { Change } from "../conversation/change.js";
import { isKnownId } from "../conversation/history.js";
import { submit } from "../conversation/lifecycle.js";
import { routerNow } from "../conversation/routerTime.js";
import { broadcast, refuseUnless } from "../conversation/send.js";
import { encodedLength } from "../text.js";
import { FILE_LIFETIME } from "./faults.js";
import { endTransfer, type FileMessage, getFileMessage, setTransfer, startTransfer } from "./fileEvents.js";
import { descriptionEvents, type FileAttachment, maxCaptionBytes } from "./fileMessages.js";
import { type FileFault, RETRIABLE_FILE_FAULTS, type SendFileOptions } from "./fileTypes.js";
import { files, filesSchema, type LocalFile, putLocalFile, readLocalFiles } from "./records.js";

/** The list is one record, which is written at every change. */
const MAX_LOCAL_FILES = 500;

export const ageOf = (change: Change, { stored }: FileMessage): number =>
  routerNow(change) - stored.item.time;

export async function existingFile(change: Change, id: string): Promise<FileMessage> {
  const file = await getFileMessage(change, id);
  refuseUnless(file?.attachment.transfer, "no such file");
  return file;
}

/** Counts `wanted` in the quota, for which the files that were used longest ago go back to being offered. */
export async function reserve(change: Change, wanted: LocalFile, quota: number): Promise<void> {
  const others = (await readLocalFiles(change.tx)).filter(({ id }) => id !== wanted.id);
  let used = others.reduce((total, { size }) => total + size, wanted.size);
  let count = others.length + 1;
  for (const { id, size, job } of others) {
    const file = (used > quota || count > MAX_LOCAL_FILES) && !job && (await getFileMessage(change, id));
    // A failed upload has no other copy.
    if (!file || file.record?.upload) continue;
    await setTransfer(change, file, { status: "offered" });
    used -= size;
    count--;
  }
  if (used > quota)
    throw new ChatError("fileDiskFull", `the files under way fill the quota of ${quota} bytes`);
  await putLocalFile(change, wanted.id, wanted);
}

export interface EncryptedFile {
  readonly attachment: FileAttachment;
  readonly upload: FileDescription;
  /** In the `ChunkStore`. */
  readonly name: string;
}

/** A caption that does not fit beside the preview follows as a message of its own. */
export async function addOwnFile(
  change: Change,
  { attachment, upload, name }: EncryptedFile,
  { caption = "", ...options }: SendFileOptions & { readonly id: string },
  quota: number,
): Promise<void> {
  const { id } = options;
  if (await isKnownId(change, id)) return;
  const fits = encodedLength(caption) <= maxCaptionBytes(attachment);
  await change.tx.migrate(filesSchema);
  change.tx.put(files, id, { upload });
  await reserve(change, { id, name, size: encryptedSize(upload), job: "upload" }, quota);
  await submit(change, fits ? caption : "", options, { ...attachment, transfer: { status: "uploading" } });
  if (!fits && caption.trim()) await submit(change, caption, {});
}

/** The others hear no more of a file than they have heard of its message. */
async function tellOthers(
  change: Change,
  { stored, record }: FileMessage,
  events: readonly ChatEvent[],
): Promise<void> {
  if (!record?.postedIn || record.postedIn !== change.conversation.welcomeId) return;
  for (const event of events) await broadcast(change, stored, event);
}

async function giveUpUpload(change: Change, file: FileMessage, fault?: FileFault): Promise<void> {
  await endTransfer(change, file, { status: fault ? "failed" : "cancelled", fault });
  await tellOthers(change, file, [{ event: "x.file.cancel", params: { msgId: file.stored.item.id } }]);
}

export async function requestFile(change: Change, file: FileMessage): Promise<void> {
  const { status, fault } = file.attachment.transfer ?? {};
  if (status !== "offered" && !RETRIABLE_FILE_FAULTS.includes(fault)) return;
  const neverCame = file.record?.description?.complete === false && ageOf(change, file) > FILE_LIFETIME;
  await (neverCame
    ? setTransfer(change, file, { status: "failed", fault: "fileExpired" })
    : startTransfer(change, file));
}

export async function cancelTransfer(change: Change, file: FileMessage): Promise<void> {
  const { status } = file.attachment.transfer ?? {};
  if (file.record?.upload) await giveUpUpload(change, file);
  else if (status === "waiting" || status === "downloading")
    await setTransfer(change, file, { status: "offered" });
}

export async function completeTransfer(change: Change, file: FileMessage): Promise<void> {
  const { stored, record, local } = file;
  await setTransfer(change, file, { status: "stored" }, local && { ...local, job: undefined });
  if (!record?.upload) return;
  const text = encodeFileDescription(record.upload);
  change.tx.put(files, stored.item.id, { description: { text, partNo: 1, complete: true } });
  await tellOthers(change, file, descriptionEvents(stored.item.id, text));
}

/** What has been moved is kept for another try, if one can succeed and the disk has room. */
export function failTransfer(change: Change, file: FileMessage, fault: FileFault): Promise<void> {
  const { record, local } = file;
  const retriable = RETRIABLE_FILE_FAULTS.includes(fault);
  if (record?.upload && !retriable) return giveUpUpload(change, file, fault);
  const keep = record?.upload ?? (retriable && fault !== "fileDiskFull" && local?.size);
  return setTransfer(
    change,
    file,
    { status: "failed", fault },
    keep && local ? { ...local, job: undefined } : undefined,
  );
}

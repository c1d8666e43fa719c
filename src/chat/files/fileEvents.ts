// Where files meet the conversation: what arrives about them, and what goes out with the visitor's messages.

import { newMessageId } from "../chatProtocol/messages.js";
import type { ChatEvent, Params } from "../chatProtocol/ownerEvents.js";
import { textContent } from "../chatProtocol/types.js";
import type { MessageItem } from "../chatTypes.js";
import type { Change } from "../conversation/change.js";
import { getMessage, updateMessage } from "../conversation/history.js";
import { prohibition } from "../conversation/permissions.js";
import type { StoredMember, StoredMessage } from "../conversation/records.js";
import {
  appendDescription,
  descriptionEvents,
  type FileAttachment,
  fileOf,
  fileParams,
} from "./fileMessages.js";
import { AUTO_FETCH_BYTES, type FileTransfer, RETRIABLE_FILE_FAULTS } from "./fileTypes.js";
import {
  files,
  filesSchema,
  findLocalFile,
  forgetFile,
  type LocalFile,
  putLocalFile,
  type StoredFile,
} from "./records.js";

/** All that is known of one message's file. */
export interface FileMessage {
  readonly stored: StoredMessage;
  readonly attachment: FileAttachment;
  readonly record?: StoredFile;
  readonly local?: LocalFile;
}

export async function getFileMessage(change: Change, id: string): Promise<FileMessage | undefined> {
  const stored = await getMessage(change, id);
  const attachment = stored && fileOf(stored.item);
  return (
    attachment && {
      stored,
      attachment,
      record: await change.tx.get(files, id),
      local: await findLocalFile(change, id),
    }
  );
}

/** The status and the local copy change together, and whoever waits for the file is told. */
export async function setTransfer(
  change: Change,
  { stored, attachment }: FileMessage,
  transfer: FileTransfer,
  local?: LocalFile,
): Promise<void> {
  updateMessage(change, stored, { attachment: { ...attachment, transfer } });
  await putLocalFile(change, stored.item.id, local);
}

/** Starts or resumes the file's transfer, unless it has to wait for the description. */
export function startTransfer(change: Change, file: FileMessage): Promise<void> {
  const {
    stored,
    record,
    local = { id: stored.item.id, name: newMessageId(change.env.random), size: 0 },
  } = file;
  if (record?.upload) return setTransfer(change, file, { status: "uploading" }, { ...local, job: "upload" });
  if (!record?.description?.complete) return setTransfer(change, file, { status: "waiting" });
  return setTransfer(change, file, { status: "downloading" }, { ...local, job: "download" });
}

/** For good: the keys go too. */
export async function endTransfer(change: Change, file: FileMessage, transfer: FileTransfer): Promise<void> {
  await setTransfer(change, file, transfer);
  await forgetFile(change, file.stored.item.id);
}

/** After a message has been added. A file with no `fileDescr` would come through SMP, which the apps have given up. */
export async function fileOffered(
  change: Change,
  id: string,
  { file: offer }: Params<"x.msg.new">,
): Promise<void> {
  const file = offer?.fileDescr && (await getFileMessage(change, id));
  if (!file || !offer.fileDescr) return;
  const record = { description: appendDescription(undefined, offer.fileDescr) };
  await change.tx.migrate(filesSchema);
  change.tx.put(files, id, record);
  const small = ["image", "voice"].includes(file.attachment.type) && offer.fileSize <= AUTO_FETCH_BYTES;
  if (small && change.onFilesChanged) await startTransfer(change, { ...file, record });
  else await setTransfer(change, file, { status: "offered" });
}

async function fileBy(change: Change, author: StoredMember, id: string): Promise<FileMessage | undefined> {
  const file = await getFileMessage(change, id);
  return file?.record && file.stored.authorId === author.id ? file : undefined;
}

export async function fileDescribed(
  change: Change,
  author: StoredMember,
  { msgId, fileDescr }: Params<"x.msg.file.descr">,
): Promise<void> {
  const file = await fileBy(change, author, msgId);
  if (!file) return;
  const record = { description: appendDescription(file.record?.description, fileDescr) };
  change.tx.put(files, msgId, record);
  if (file.attachment.transfer?.status === "waiting") await startTransfer(change, { ...file, record });
}

/** As in the apps, a file that has been fetched stays. */
export async function fileCancelled(
  change: Change,
  author: StoredMember,
  { msgId }: Params<"x.file.cancel">,
): Promise<void> {
  const file = await fileBy(change, author, msgId);
  if (file && file.attachment.transfer?.status !== "stored")
    await endTransfer(change, file, { status: "failed", fault: "fileDeleted" });
}

/** Before a message is posted. A first message was written before the owner's preferences were known. */
export async function withholdProhibitedFile(change: Change, id: string): Promise<void> {
  const file = await getFileMessage(change, id);
  if (file?.record && prohibition(change, file.stored.item) === "fileProhibited")
    await endTransfer(change, file, { status: "failed", fault: "fileProhibited" });
}

/** What to post for a message. Of a file that will never come, only the caption is left, or nothing. */
export function outgoingParams(item: MessageItem): Pick<Params<"x.msg.new">, "content" | "file"> | undefined {
  const file = fileOf(item);
  const { status, fault } = file?.transfer ?? {};
  const givenUp = status === "cancelled" || (fault && !RETRIABLE_FILE_FAULTS.includes(fault));
  if (file && !givenUp) return fileParams(file, item.text);
  return item.text.trim() ? { content: textContent(item.text) } : undefined;
}

/** After a message is posted: its file's description, if the upload was quicker. Otherwise that follows it. */
export async function fileEvents(
  { tx, conversation }: Change,
  { item }: StoredMessage,
): Promise<ChatEvent[]> {
  const record = item.attachment && (await tx.get(files, item.id));
  if (record) tx.put(files, item.id, { ...record, postedIn: conversation.welcomeId });
  return descriptionEvents(item.id, record?.description?.text ?? "");
}

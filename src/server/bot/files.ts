// Files for the owner's code. Members fetch each other's files themselves: the bot only passes descriptions on.

import type { Params } from "../../chat/chatProtocol/ownerEvents.js";
import { ChatError } from "../../chat/chatTypes.js";
import { fileAttachment, maxCaptionBytes } from "../../chat/files/fileMessages.js";
import { safeFileName } from "../../chat/files/fileName.js";
import type { OutgoingFile } from "../../chat/files/fileTypes.js";
import { downloadFile, uploadFile } from "../../chat/files/wholeFile.js";
import { checkLength } from "../../chat/text.js";
import type { BotFile } from "./botTypes.js";
import { MINUTE } from "./context.js";
import type { HandlerHost } from "./handlers.js";
import { readHistory } from "./history.js";
import { chats, type HistoryItem, type StoredFile } from "./records.js";

/** A file is announced before its upload, and the chat's later messages wait behind a handler that fetches it. */
const UPLOAD_WAIT_MS = 5 * MINUTE;
const POLL_MS = 250;

type MessageRef = Pick<HistoryItem, "memberId" | "msgId">;

const fileId = ({ memberId, msgId }: MessageRef): string => `${memberId}.${msgId}`;

export function announcedFile(
  { type, image, duration }: Params<"x.msg.new">["content"],
  { fileName, fileSize, fileDescr }: NonNullable<Params<"x.msg.new">["file"]>,
): StoredFile {
  const shown = type === "voice" || (image && (type === "image" || type === "video"));
  // Without a description it would come by the protocol that the apps used before XFTP.
  return { ...(shown ? { type, image, duration } : { type: "file" }), fileName, fileSize, gone: !fileDescr };
}

export const botFile = (
  message: MessageRef,
  { type, image, duration, fileName = "", fileSize = 0 }: StoredFile,
): BotFile => ({
  id: fileId(message),
  name: safeFileName(fileName),
  size: fileSize,
  type,
  image,
  duration,
});

export async function uploadOwnFile(
  { env, transport }: HandlerHost,
  file: OutgoingFile,
  caption: string,
): Promise<StoredFile> {
  if (!(file.data instanceof Blob)) throw new TypeError("data: expected a Blob, such as new Blob([bytes])");
  const attachment = fileAttachment(file);
  checkLength(caption, maxCaptionBytes(attachment));
  const text = await uploadFile(env, transport, { ...file, name: safeFileName(file.name) });
  return { ...attachment, description: { text, partNo: 1, complete: true } };
}

export async function fetchFile(
  { env, transport, transact, timers }: HandlerHost,
  chatId: number,
  id: string,
): Promise<Blob> {
  for (;;) {
    const [chat, items] = await transact(
      async ({ tx }) => [await tx.get(chats, chatId), await readHistory(tx, chatId)] as const,
    );
    const item = items.find((candidate) => fileId(candidate) === id);
    if (!item?.file || item.file.gone)
      throw new ChatError("fileDeleted", "the file was deleted or cancelled");
    const { description, fileSize = 0 } = item.file;
    const age = env.clock.now() - item.time;
    if (description?.complete) return downloadFile(env, transport, description.text, fileSize, age);
    if (age > UPLOAD_WAIT_MS || !chat?.members.some(({ memberId }) => memberId === item.memberId))
      throw new ChatError("fileInterrupted", "its sender has not finished uploading the file");
    await timers.sleep(POLL_MS);
  }
}

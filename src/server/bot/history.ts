// The recent messages of a chat, kept for the members who join later.

import type { Transaction } from "../../agent/store/database.js";
import { chatMessageJson } from "../../chat/chatProtocol/messages.js";
import type { ChatEvent, Params } from "../../chat/chatProtocol/ownerEvents.js";
import { textContent } from "../../chat/chatProtocol/types.js";
import { descriptionEvents, fileParams } from "../../chat/files/fileMessages.js";
import { truncate } from "../../chat/text.js";
import { type Context, DAY, fitsInMessage, isoTime } from "./context.js";
import { history, type HistoryItem, type StoredFile } from "./records.js";

/** As in the apps. */
const HISTORY_LENGTH = 100;

/** What file routers keep by default. */
const FILE_LIFETIME = 2 * DAY;

/** Together they leave room in one message for the forward around them. */
const MAX_TEXT_BYTES = 14_000;
const MAX_QUOTE_BYTES = 300;

export async function remember(
  { tx, env }: Context,
  chatId: number,
  item: Omit<HistoryItem, "time">,
): Promise<void> {
  const table = history(chatId);
  const [last] = await tx.list(table, { reverse: true, limit: 1 });
  const position = Number(last?.key ?? 0) + 1;
  // The apps sort by time, and a router's whole seconds would put an answer before its question.
  const time = Math.max(env.clock.now(), (last?.value.time ?? 0) + 1);
  const quote = item.quote && {
    msgRef: item.quote.msgRef,
    content: textContent(truncate(item.quote.content.text, MAX_QUOTE_BYTES)),
  };
  tx.put(table, position, { ...item, time, text: truncate(item.text, MAX_TEXT_BYTES), quote });
  if (position > HISTORY_LENGTH) tx.delete(table, position - HISTORY_LENGTH);
}

/** Edits a member's own message or, given no text, deletes it. */
export async function amend(
  tx: Transaction,
  chatId: number,
  { memberId, msgId, text }: { memberId: string; msgId: string; text?: string },
): Promise<void> {
  const table = history(chatId);
  for (const { key, value: item } of await tx.list(table)) {
    if (item.msgId === msgId && item.memberId === memberId) {
      // A deleted message keeps its place, empty, so that positions stay dense.
      tx.put(table, key, {
        ...item,
        text: truncate(text ?? "", MAX_TEXT_BYTES),
        quote: text ? item.quote : undefined,
        file: text === undefined ? undefined : item.file,
      });
    } else if (!text && item.quote?.msgRef.msgId === msgId && item.quote.msgRef.memberId === memberId) {
      tx.put(table, key, { ...item, quote: undefined });
    }
  }
}

/** Oldest first, without the deleted messages. */
export const readHistory = async (tx: Transaction, chatId: number): Promise<HistoryItem[]> =>
  (await tx.list(history(chatId))).map(({ value }) => value).filter(({ text, file }) => text || file);

/** The item in words alone. */
export const itemText = ({ text, file }: HistoryItem): string =>
  file ? `${text} [${file.fileName ?? ""}]`.trim() : text;

/** The item as the host forwards it. A file that can no longer be fetched goes as its name. */
export function replayEvents({ env }: Context, item: HistoryItem): ChatEvent[] {
  const { memberId, memberName, msgId, quote, file, text, time } = item;
  const forward = (event: ChatEvent, id?: string): ChatEvent => ({
    event: "x.grp.msg.forward",
    params: { memberId, memberName, msgTs: isoTime(time), msg: chatMessageJson(event, id) },
  });
  const message = (params: Params<"x.msg.new">): ChatEvent =>
    forward({ event: "x.msg.new", params: { ...params, quote } }, msgId);
  // A preview that came compressed may not fit in a forward.
  const forms =
    file && !file.gone && env.clock.now() - time < FILE_LIFETIME ? [file, withoutPreview(file)] : [];
  const announcement = forms.map((form) => message(fileParams(form, text))).find(fitsInMessage);
  if (!announcement) return [message({ content: textContent(truncate(itemText(item), MAX_TEXT_BYTES)) })];
  const parts = file?.description?.complete ? descriptionEvents(msgId, file.description.text) : [];
  return [announcement, ...parts.map((part) => forward(part))];
}

const withoutPreview = ({ fileName, fileSize }: StoredFile): StoredFile => ({
  type: "file",
  fileName,
  fileSize,
});

/** Changes the file of a member's message, and returns the message as it is then. */
export async function amendFile(
  tx: Transaction,
  chatId: number,
  { memberId, msgId }: Pick<HistoryItem, "memberId" | "msgId">,
  change: (file: StoredFile) => Partial<StoredFile>,
): Promise<HistoryItem | undefined> {
  const items = await tx.list(history(chatId));
  const entry = items.find(({ value }) => value.msgId === msgId && value.memberId === memberId);
  if (!entry?.value.file) return undefined;
  const item = { ...entry.value, file: { ...entry.value.file, ...change(entry.value.file) } };
  tx.put(history(chatId), entry.key, item);
  return item;
}

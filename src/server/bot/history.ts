// The recent text of a chat, kept for the members who join later.

import type { Transaction } from "../../agent/store/database.js";
import { chatMessageJson } from "../../chat/chatProtocol/messages.js";
import type { ChatEvent } from "../../chat/chatProtocol/ownerEvents.js";
import { textContent } from "../../chat/chatProtocol/types.js";
import { truncate } from "../../chat/text.js";
import { type Context, isoTime } from "./context.js";
import { history, type HistoryItem } from "./records.js";

/** As in the apps. */
const HISTORY_LENGTH = 100;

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
      });
    } else if (!text && item.quote?.msgRef.msgId === msgId && item.quote.msgRef.memberId === memberId) {
      tx.put(table, key, { ...item, quote: undefined });
    }
  }
}

/** Oldest first, without the deleted messages. */
export const readHistory = async (tx: Transaction, chatId: number): Promise<HistoryItem[]> =>
  (await tx.list(history(chatId))).map(({ value }) => value).filter(({ text }) => text);

/** The item as the host forwards it. */
export const replayEvents = (item: HistoryItem): ChatEvent[] => [
  {
    event: "x.grp.msg.forward",
    params: {
      memberId: item.memberId,
      memberName: item.memberName,
      msgTs: isoTime(item.time),
      msg: chatMessageJson(
        { event: "x.msg.new", params: { content: textContent(item.text), quote: item.quote } },
        item.msgId,
      ),
    },
  },
];

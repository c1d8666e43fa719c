// An item's place in the history. Each member has a queue of their own, and the queues are read in any order, so
// a received item goes where the router's stamp puts it. The stamps are whole seconds, and a tie keeps the order
// of arrival.

import { newMessageId } from "../chatProtocol/messages.js";
import type { Notice } from "../chatTypes.js";
import { type Change, readItemsBefore, sameJson } from "./change.js";
import { putItem, removeItem, widenWindow } from "./history.js";
import type { StoredItem } from "./records.js";
import { routerNow } from "./routerTime.js";

/** The apps send the last 100 messages to a new member. */
export const MAX_GROUP_HISTORY = 200;

/** Appending leaves this many keys free, and a late item takes a stride of them, so that a run of them fits. */
const KEY_STEP = 2 ** 16;
const KEY_STRIDE = 2 ** 6;

/** How far back a late item can go. It bounds the work that one message causes. */
const MAX_OVERTAKEN = 1000;

/** Two stamps of one author's messages can be this far out of order, if the messages took different paths. */
const PATH_SLACK = 60_000;

export type NewItem = Omit<StoredItem, "key">;

/** Negative if `late` goes before `other`, positive if it goes after it, and zero if `other` does not say. */
function compare({ sentAt = Infinity, authorId, forwarded }: NewItem, other: StoredItem): number {
  const { item } = other;
  if (other.sentAt === undefined) {
    // Our clock cannot be trusted to tell a question from its answer, but what is still here has no answer.
    return item.type === "message" && item.status === "sending" && item.time > sentAt + PATH_SLACK ? -1 : 0;
  }
  const difference = sentAt - other.sentAt;
  if (authorId === other.authorId && Math.abs(difference) < PATH_SLACK) {
    const isFarewell = item.type === "notice" && (item.event === "left" || item.event === "memberRemoved");
    // An author is forwarded up to some message, and writes directly from some message on.
    return isFarewell || (forwarded && !other.forwarded) ? -1 : 1;
  }
  return difference < 0 ? -1 : Number(difference > (forwarded ? PATH_SLACK : 0));
}

/** The items that `late` goes before, oldest first, and the key of the one that it follows. */
async function findPlace(change: Change, late: NewItem): Promise<[overtaken: StoredItem[], after: number]> {
  const floor = change.conversation.firstKey + MAX_GROUP_HISTORY;
  const seen: StoredItem[] = [];
  let count = 0;
  search: for (let page = change.window; page.length > 0;) {
    for (const other of [...page].reverse()) {
      seen.push(other);
      const order = other.key > floor && seen.length <= MAX_OVERTAKEN ? compare(late, other) : 1;
      if (order > 0) break search;
      if (order < 0) count = seen.length;
    }
    page = seen.length < change.totals.count ? await readItemsBefore(change.tx, page[0]?.key) : [];
  }
  return [seen.slice(0, count).reverse(), Math.max(floor, seen[count]?.key ?? 0)];
}

export const appendItem = (change: Change, item: NewItem): void =>
  putItem(change, { ...item, key: (change.totals.lastKey += KEY_STEP) }, true);

export function moveToEnd(change: Change, stored: StoredItem): void {
  removeItem(change, stored);
  appendItem(change, stored);
}

export async function insertItem(change: Change, item: NewItem): Promise<void> {
  const { totals } = change;
  const [overtaken, after] = item.sentAt === undefined ? [[], 0] : await findPlace(change, item);
  const [next] = overtaken;
  if (!next) {
    appendItem(change, item);
    return;
  }
  totals.readKey = Math.min(totals.readKey, after);
  const stride = Math.min(KEY_STRIDE, Math.floor((next.key - after) / 2));
  if (stride > 0) putItem(change, { ...item, key: after + stride }, true);
  else {
    appendItem(change, item);
    for (const stored of overtaken) moveToEnd(change, stored);
  }
  // It is news, and must not hide among what is not loaded.
  if (overtaken.length >= change.window.length) await widenWindow(change, item.item.id);
}

/** A notice that repeats the last item is left out, so that a peer cannot fill the history with it. */
export async function addNotice(
  change: Change,
  notice: Notice,
  place: Pick<NewItem, "sentAt" | "authorId" | "forwarded"> = {},
): Promise<void> {
  const last = change.window.at(-1)?.item;
  if (last && sameJson(last, { ...last, ...notice })) return;
  const [id, time] = [newMessageId(change.env.random), place.sentAt ?? routerNow(change)];
  await insertItem(change, { ...place, item: { ...notice, type: "notice", id, time } });
}

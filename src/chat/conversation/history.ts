// The stored history, and the window on it. Finding, adding or changing an item costs the same at any length.

import type { ChatItem, MessageItem } from "../chatTypes.js";
import { forgetFile } from "../files/records.js";
import { type Change, PAGE_SIZE, readItemsBefore, WINDOW_SLACK } from "./change.js";
import { expiries, itemKeys, items, type StoredItem, type StoredMessage } from "./records.js";

/** Stores a new or changed item. */
export function putItem(change: Change, stored: StoredItem, isNew?: boolean): void {
  const { tx, window, totals } = change;
  tx.put(items, stored.key, stored);
  const inWindow = window.length === totals.count || stored.key >= (window[0]?.key ?? totals.lastKey);
  if (isNew) {
    tx.put(itemKeys, stored.item.id, stored.key);
    totals.count++;
  }
  if (inWindow) {
    change.window = [...window.filter(({ key }) => key !== stored.key), stored]
      .sort((a, b) => a.key - b.key)
      .slice(-change.windowLimit);
  }
}

export const updateMessage = (change: Change, stored: StoredMessage, fields: Partial<MessageItem>): void =>
  putItem(change, { ...stored, item: { ...stored.item, ...fields } });

/** True also for a message that has disappeared. */
export const isKnownId = async ({ tx }: Change, id: string): Promise<boolean> =>
  (await tx.get(itemKeys, id)) !== undefined;

export async function getMessage({ tx, window }: Change, id: string): Promise<StoredMessage | undefined> {
  let stored = window.findLast(({ item }) => item.id === id);
  const key = stored ? undefined : await tx.get(itemKeys, id);
  if (key !== undefined) stored = await tx.get(items, key);
  return stored?.item.type === "message" ? (stored as StoredMessage) : undefined;
}

/** Its id stays known. */
export function removeItem(change: Change, { key }: StoredItem): void {
  change.tx.delete(items, key);
  change.totals.count--;
  change.window = change.window.filter((other) => other.key !== key);
}

/** Takes a message off the unread count, its file out of the store, and its text out of the messages that quote it. */
async function retract(change: Change, { key, item, quotedBy = [] }: StoredMessage): Promise<void> {
  const { totals } = change;
  if (key > totals.readKey && !item.own && !item.deleted && totals.unread > 0) totals.unread--;
  if (item.attachment) await forgetFile(change, item.id);
  for (const id of quotedBy) {
    const reply = await getMessage(change, id);
    if (reply?.item.quote) updateMessage(change, reply, { quote: undefined });
  }
}

/** Leaves a marker, and nothing of the content. */
export async function markDeleted(
  change: Change,
  stored: StoredMessage,
  deleted: MessageItem["deleted"],
): Promise<void> {
  await retract(change, stored);
  const { key, authorId, sentAt, forwarded, item } = stored;
  const { type, id, time, own, author, status, ttl } = item;
  putItem(change, {
    key,
    authorId,
    sentAt,
    forwarded,
    item: { type, id, time, own, author, status, ttl, text: "", reactions: [], deleted },
  });
}

/** One page more in the window, or as many as it takes to reach the item `id`. */
export async function widenWindow(change: Change, id?: string): Promise<void> {
  const target = id === undefined ? Infinity : await change.tx.get(itemKeys, id);
  if (target === undefined) return;
  const firstKey = (): number => change.window[0]?.key ?? Infinity;
  for (let more = id === undefined || firstKey() > target; more;) {
    const page = await readItemsBefore(change.tx, change.window[0]?.key);
    change.window = [...page, ...change.window];
    more = page.length > 0 && firstKey() > target;
  }
  change.windowLimit = change.window.length + WINDOW_SLACK;
}

/** As in the apps, the time runs from sending for the author, and from reading for everyone else. */
export async function startTimer(
  change: Change,
  { id, ttl, live }: Pick<MessageItem, "id" | "ttl" | "live">,
): Promise<void> {
  if (!ttl || live) return;
  const { tx, totals, env } = change;
  let time = Math.floor(env.clock.now()) + ttl * 1000;
  while (await tx.get(expiries, time)) time++;
  tx.put(expiries, time, id);
  totals.nextExpiry = Math.min(time, totals.nextExpiry ?? time);
}

export async function markRead(change: Change): Promise<void> {
  const { tx, totals } = change;
  if (!totals.unread && !totals.timedUnread) return;
  for (const { value } of totals.timedUnread ? await tx.list(items, { after: totals.readKey }) : []) {
    if (value.item.type === "message" && !value.item.own) await startTimer(change, value.item);
  }
  Object.assign(totals, { unread: 0, readKey: totals.lastKey, timedUnread: undefined });
}

export async function removeExpired(change: Change): Promise<void> {
  const { tx, totals, env } = change;
  const now = Math.floor(env.clock.now());
  if ((totals.nextExpiry ?? Infinity) > now) return;
  for (const { key, value: id } of await tx.list(expiries, { before: now + 1 })) {
    tx.delete(expiries, key);
    const stored = await getMessage(change, id);
    if (!stored) continue;
    await retract(change, stored);
    removeItem(change, stored);
  }
  const [next] = await tx.list(expiries, { after: now, limit: 1 });
  totals.nextExpiry = next && Number(next.key);
  if (change.window.length < Math.min(PAGE_SIZE, totals.count)) await widenWindow(change);
}

export async function wholeHistory(change: Change): Promise<ChatItem[]> {
  await removeExpired(change);
  return (await change.tx.list(items)).map(({ value }) => value.item);
}

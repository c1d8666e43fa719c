// Runs in a page of the site, and lengthens the stored history far more quickly than chatting would.

import { Database } from "../../src/agent/store/database.js";
import { findConversation } from "../../src/browser/conversation.js";
import { IndexedDbStore } from "../../src/browser/indexedDbStore.js";
import { itemKeys, items, records } from "../../src/chat/conversation/records.js";

export async function fillHistory(address: string, length: number): Promise<void> {
  const db = new Database(await IndexedDbStore.open(findConversation({ address }).name, () => undefined));
  await db.transaction(async (tx) => {
    const totals = await tx.get(records, "totals");
    while (totals.count < length) {
      const key = ++totals.lastKey;
      const own = ++totals.count % 2 === 0;
      const text = `A message of about the usual length, with *markup*, number ${totals.count}.`;
      const item = { type: "message", id: `id${key}`, time: Date.now(), own, text, reactions: [] };
      tx.put(items, key, own ? { key, item: { ...item, status: "delivered" } } : { key, item, authorId: "" });
      tx.put(itemKeys, item.id, key);
    }
    tx.put(records, "totals", { ...totals, readKey: totals.lastKey });
  });
  await db.close();
}

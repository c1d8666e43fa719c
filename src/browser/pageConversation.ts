// When a site switches to embed.js, a conversation that widget.js stored goes on in the page. It is not moved:
// its keys have been within the page's reach, and a frame that took in stores could be given a forged one.

import { findConversation } from "./conversation.js";
import { closeDatabase, openDatabase, transact } from "./indexedDb.js";
import { indexedDbBackend } from "./indexedDbStore.js";
import { destroyStorage } from "./lazyStore.js";
import { Secret } from "./secret.js";
import type { SessionConfig } from "./sessionTypes.js";
import { hasTyped, loadTabMemory } from "./tabMemory.js";

/** What is left by a visitor who began to type, and sent nothing. */
async function isUnused(name: string): Promise<boolean> {
  const database = await openDatabase(name, false);
  if (!database) return false;
  try {
    return (await transact(database, "readonly", (records) => records.count())).result === 0;
  } finally {
    closeDatabase(database);
  }
}

/** Whether the chat must run in the page. When in doubt it must, and its session says what is wrong. */
export async function hasPageConversation(config: SessionConfig): Promise<boolean> {
  try {
    const { name } = findConversation(config);
    if (!Secret.load(name)) return false;
    if (hasTyped(loadTabMemory(name))) return true;
    return await navigator.locks.request(name, { ifAvailable: true }, async (lock) => {
      if (!lock || !(await isUnused(name))) return true;
      await destroyStorage(name, indexedDbBackend);
      return false;
    });
  } catch {
    return true;
  }
}

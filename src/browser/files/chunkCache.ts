// Encrypted chunks in the Cache API, which keeps them on disk and, unlike IndexedDB, outlasts a restart in
// WebKit's frames. Each file has a cache of its own, so deleting one is a single step.

import { StoreError } from "../../agent/store/store.js";
import { memoryChunkStore } from "../../xftp/chunkStore.js";
import type { ChunkStore } from "../../xftp/env.js";

/** Version 1 of the format. */
const prefixOf = (conversation: string): string => `${conversation}:files:1:`;

/** A cache's keys have to be URLs. Nothing is ever fetched from this one. */
const keyOf = (index: number): string => `https://chunk.invalid/${index}`;

/** Where the browser blocks the Cache API, chunks last as long as the page. */
export function chunkCache(conversation: string): ChunkStore {
  const prefix = prefixOf(conversation);
  const memory = memoryChunkStore();
  return {
    async get(file, index) {
      try {
        const response = await caches.match(keyOf(index), { cacheName: prefix + file });
        if (response) return await response.blob();
      } catch {
        // Blocked, or unreadable, which is the same as lost.
      }
      return memory.get(file, index);
    },
    async put(file, index, chunk) {
      try {
        await (await caches.open(prefix + file)).put(keyOf(index), new Response(chunk));
      } catch (error) {
        if ((error as Error).name === "QuotaExceededError") throw new StoreError("full", "the disk is full");
        await memory.put(file, index, chunk);
      }
    },
    async prune(keep) {
      await memory.prune(keep);
      for (const name of await caches.keys())
        if (name.startsWith(prefix) && !keep(name.slice(prefix.length))) await caches.delete(name);
    },
  };
}

/** Never rejects: with the keys gone, what cannot be deleted cannot be read either. */
export const deleteChunks = (conversation: string): Promise<void> =>
  chunkCache(conversation)
    .prune(() => false)
    .catch(() => undefined);

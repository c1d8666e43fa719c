// WebKit gives a frame no one place that lasts. It drops IndexedDB when it restarts, and in a private window it
// drops the Cache API at each navigation. An entry that never changes can simply be kept in both.

import type { Bytes } from "../smp/bytes.js";
import { closeDatabase, connect, transact } from "./indexedDb.js";

export interface Shelf {
  /** Sorted. */
  paths(): Promise<string[]>;
  read(path: string): Promise<Bytes | undefined>;
  put(path: string, content: Bytes): Promise<unknown>;
  delete(path: string): Promise<unknown>;
  close(): void;
}

/** A deleted cache would go on taking writes. The database goes with it, and that calls `onLost`. */
export async function openShelf(name: string, onLost: () => void): Promise<Shelf> {
  const cache = await caches.open(name);
  const database = await connect(name, onLost);
  return {
    async paths() {
      const [requests, keys] = await Promise.all([
        cache.keys(),
        transact(database, "readonly", (records) => records.getAllKeys()),
      ]);
      const cached = requests.map(({ url }) => new URL(url).pathname);
      return [...new Set([...cached, ...(keys.result as string[])])].sort();
    },
    async read(path) {
      const response = await cache.match(path);
      if (response) return new Uint8Array(await response.arrayBuffer());
      const row = await transact(database, "readonly", (records) => records.get(path));
      return (row.result as { content: Bytes } | undefined)?.content;
    },
    put: (path, content) =>
      Promise.all([
        cache.put(path, new Response(content as Uint8Array<ArrayBuffer>)),
        transact(database, "readwrite", (records) => records.put({ id: path, content })),
      ]),
    delete: (path) =>
      Promise.all([cache.delete(path), transact(database, "readwrite", (records) => records.delete(path))]),
    close: () => closeDatabase(database),
  };
}

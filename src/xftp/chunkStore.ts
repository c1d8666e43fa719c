import type { ChunkStore } from "./env.js";

/** The encrypted chunks of one file. */
export interface Chunks {
  get(index: number): Promise<Blob | undefined>;
  put(index: number, chunk: Blob): Promise<void>;
}

export function memoryChunkStore(): ChunkStore {
  const files = new Map<string, Map<number, Blob>>();
  return {
    get: (file, index) => Promise.resolve(files.get(file)?.get(index)),
    put(file, index, chunk) {
      files.set(file, (files.get(file) ?? new Map<number, Blob>()).set(index, chunk));
      return Promise.resolve();
    },
    prune(keep) {
      for (const file of files.keys()) if (!keep(file)) files.delete(file);
      return Promise.resolve();
    },
  };
}

export const chunksOf = (store: ChunkStore, file: string): Chunks => ({
  get: (index) => store.get(file, index),
  put: (index, chunk) => store.put(file, index, chunk),
});

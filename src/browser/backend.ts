// A place where a browser keeps conversations: IndexedDB, or the Cache API.

import { type Store, StoreError, type StoreFault } from "../agent/store/store.js";

export interface KeptStore extends Store {
  /** The site has cleared its storage since this store was written. */
  signedOut(): boolean;
  /** Gives the store, which the caller has emptied, to whoever is at the browser now. */
  adopt(): Promise<void>;
}

export interface Backend {
  exists(name: string): Promise<boolean>;
  /**
   * Fences off whoever opened it before, and `onLost` tells that this store, in its turn, can write no more.
   * A caller that has acted on there being no store must be the `first`, or is itself fenced off.
   */
  open(name: string, onLost: () => void, first: boolean): Promise<KeptStore>;
  destroy(name: string): Promise<unknown>;
}

const FAULTS: Partial<Record<string, StoreFault>> = {
  QuotaExceededError: "full",
  VersionError: "newerVersion",
  ConstraintError: "fenced",
  NotFoundError: "damaged",
  NotReadableError: "damaged",
};

export function throwStoreError(cause: unknown): never {
  if (cause instanceof StoreError) throw cause;
  const fault = cause instanceof Error ? FAULTS[cause.name] : undefined;
  throw new StoreError(fault ?? "unavailable", `browser storage: ${String(cause)}`);
}

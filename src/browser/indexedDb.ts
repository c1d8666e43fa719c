// The IndexedDB schema, and promises for the few operations that the store needs.

import { StoreError, type StoreFault } from "../agent/store/store.js";

/** The stored format. A change to it is a new version, with its step in `onupgradeneeded`. */
const FORMAT_VERSION = 1;

export const RECORDS = "records";
export const NEWEST_FIRST = "newestFirst";
export const OWNER = "owner";

const FAULTS: Partial<Record<string, StoreFault>> = {
  QuotaExceededError: "full",
  VersionError: "newerVersion",
  ConstraintError: "fenced",
  NotFoundError: "damaged",
  NotReadableError: "damaged",
};

async function withStoreErrors<Result>(
  start: (resolve: (result: Result) => void, reject: (error: unknown) => void) => void,
): Promise<Result> {
  try {
    return await new Promise(start);
  } catch (cause) {
    const fault = cause instanceof Error ? FAULTS[cause.name] : undefined;
    throw new StoreError(fault ?? "unavailable", `IndexedDB: ${String(cause)}`);
  }
}

export const databaseExists = (name: string): Promise<boolean> =>
  withStoreErrors((resolve, reject) => {
    indexedDB.databases().then((all) => resolve(all.some((database) => database.name === name)), reject);
  });

export const openDatabase = (name: string): Promise<IDBDatabase> =>
  withStoreErrors((resolve, reject) => {
    const request = indexedDB.open(name, FORMAT_VERSION);
    request.onupgradeneeded = () => {
      const database = request.result;
      database.createObjectStore(RECORDS, { keyPath: "id" }).createIndex(NEWEST_FIRST, "rank");
      database.createObjectStore(OWNER, { keyPath: "token" }).createIndex("seat", "seat", { unique: true });
    };
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Resolves too if a hung tab holds the deletion up: the browser finishes it when that tab goes. */
export const deleteDatabase = (name: string): Promise<unknown> =>
  withStoreErrors((resolve, reject) => {
    const request = indexedDB.deleteDatabase(name);
    request.onsuccess = request.onblocked = resolve;
    request.onerror = () => reject(request.error);
  });

/**
 * `work` makes all its requests at once, so the transaction can be committed in the same task. The browser
 * then finishes it with no help from this tab, which therefore blocks no other tab if it hangs.
 */
export const transact = <Result>(
  database: IDBDatabase,
  mode: IDBTransactionMode,
  work: (records: IDBObjectStore, owner: IDBObjectStore) => Result,
): Promise<Result> =>
  withStoreErrors((resolve, reject) => {
    const transaction = database.transaction([RECORDS, OWNER], mode, { durability: "strict" });
    let result: Result;
    try {
      result = work(transaction.objectStore(RECORDS), transaction.objectStore(OWNER));
    } catch (error) {
      transaction.abort();
      throw error;
    }
    transaction.oncomplete = () => resolve(result);
    transaction.onerror = (event) => reject((event.target as IDBRequest).error);
    transaction.onabort = () => reject(transaction.error);
    // After commit(), Firefox skips a failed write and keeps the rest, which breaks atomicity and the fence.
    // Only Chromium, the one engine with `userAgentData`, is known to abort as the standard says.
    if (mode === "readonly" || "userAgentData" in navigator) transaction.commit();
  });

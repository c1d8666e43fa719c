// The IndexedDB schema, and promises for the few operations that the store needs.

import { throwStoreError } from "./backend.js";

/** The stored format. A change to it is a new version, with its step in `onupgradeneeded`. */
const FORMAT_VERSION = 1;

export const RECORDS = "records";
export const NEWEST_FIRST = "newestFirst";
export const SEAT = "owner";

const connections = new Set<IDBDatabase>();
const transactions = new Set<IDBTransaction>();

/** In WebKit, a page that enters the back/forward cache with a transaction open blocks every other page. */
function releaseAll(): void {
  for (const database of connections) closeDatabase(database);
  for (const transaction of transactions) {
    try {
      transaction.abort();
    } catch {
      // It is being committed, and needs no more help from this page.
    }
  }
}

/** A widget that has been destroyed leaves no listener behind. */
function listenWhileInUse(): void {
  for (const type of ["pagehide", "freeze"]) {
    if (connections.size + transactions.size > 0) addEventListener(type, releaseAll, true);
    else removeEventListener(type, releaseAll, true);
  }
}

function track(transaction: IDBTransaction): void {
  transactions.add(transaction);
  listenWhileInUse();
  transaction.addEventListener("complete", forget);
  transaction.addEventListener("abort", forget);

  function forget(): void {
    transactions.delete(transaction);
    listenWhileInUse();
  }
}

const withStoreErrors = <Result>(
  start: (resolve: (result: Result) => void, reject: (error: unknown) => void) => void,
): Promise<Result> => new Promise(start).catch(throwStoreError);

/** WebKit lists no databases while it has lost its network process. Opening one tells the truth. */
export const isListed = (name: string): Promise<boolean> =>
  withStoreErrors((resolve, reject) => {
    indexedDB.databases().then((all) => resolve(all.some((database) => database.name === name)), reject);
  });

/** Undefined if there is none, and none is to be created. */
export const openDatabase = (name: string, create: boolean): Promise<IDBDatabase | undefined> =>
  withStoreErrors((resolve, reject) => {
    const request = indexedDB.open(name, FORMAT_VERSION);
    let missing = false;
    request.onupgradeneeded = () => {
      const database = request.result;
      const upgrade = request.transaction as IDBTransaction;
      missing = !create;
      if (missing) {
        upgrade.abort();
        return;
      }
      track(upgrade);
      database.createObjectStore(RECORDS, { keyPath: "id" }).createIndex(NEWEST_FIRST, "rank");
      database.createObjectStore(SEAT, { keyPath: "token" }).createIndex("seat", "seat", { unique: true });
    };
    request.onsuccess = () => {
      connections.add(request.result);
      listenWhileInUse();
      resolve(request.result);
    };
    request.onerror = () => (missing ? resolve(undefined) : reject(request.error));
  });

/** Creates the database if need be, and gives way when another tab or the browser wants it gone. */
export async function connect(name: string, onLost: () => void): Promise<IDBDatabase> {
  const database = (await openDatabase(name, true)) as IDBDatabase;
  database.onversionchange = database.onclose = () => {
    closeDatabase(database);
    onLost();
  };
  return database;
}

export function closeDatabase(database: IDBDatabase): void {
  connections.delete(database);
  listenWhileInUse();
  database.close();
}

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
  work: (records: IDBObjectStore, seat: IDBObjectStore) => Result,
): Promise<Result> =>
  withStoreErrors((resolve, reject) => {
    const transaction = database.transaction([RECORDS, SEAT], mode, { durability: "strict" });
    track(transaction);
    let result: Result;
    try {
      result = work(transaction.objectStore(RECORDS), transaction.objectStore(SEAT));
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

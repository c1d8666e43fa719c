// The encrypted store of one conversation. docs/storage.md describes the format.

import { type Entry, type Key, type Range, StoreError, type Write } from "../agent/store/store.js";
import { type Bytes, concat, fromUtf8, utf8 } from "../smp/bytes.js";
import { large } from "../smp/encoding.js";
import { Parser } from "../smp/parser.js";
import type { Backend, KeptStore } from "./backend.js";
import {
  closeDatabase,
  connect,
  deleteDatabase,
  isListed,
  NEWEST_FIRST,
  openDatabase,
  transact,
} from "./indexedDb.js";
import { KnownRows, MAX_LISTED_KEYS } from "./knownRows.js";
import { Secret } from "./secret.js";

/** The blinded table, then the integer key or the blinded string key. */
type RowId = [string, Key];

interface Row {
  readonly id: RowId;
  /** The table and the negated key: one request can then read a table backwards. */
  readonly rank: [string, number];
  readonly sealed: Bytes;
}

/**
 * The fence. `seat` has a unique index, so only one such row can exist. Opening the store replaces it, and
 * every commit puts its own row again, which IndexedDB refuses, with the whole transaction, if the seat
 * has gone to another token.
 */
interface SeatRow {
  readonly token: string;
  readonly seat: 0;
  /** Tells the right secret from any other, under which the tables would merely look empty. */
  readonly secretCheck: string;
}

const MAX_LIMIT = 2 ** 32 - 1;
/** An array sorts after every number and every string. */
const AFTER_ALL: IDBValidKey = [];

export class IndexedDbStore implements KeptStore {
  readonly #database: IDBDatabase;
  readonly #secret: Secret;
  readonly #seat: SeatRow;
  readonly #onLost: () => void;
  #known = new KnownRows();

  private constructor(database: IDBDatabase, secret: Secret, onLost: () => void) {
    this.#database = database;
    this.#secret = secret;
    this.#seat = { token: crypto.randomUUID(), seat: 0, secretCheck: secret.blind([]) };
    this.#onLost = onLost;
  }

  /** As `Backend.open`. */
  static async open(name: string, onLost: () => void, first = false): Promise<IndexedDbStore> {
    const database = await connect(name, onLost);
    try {
      const store = new IndexedDbStore(database, await unlock(database, name), onLost);
      await transact(database, "readwrite", (_, seat) => {
        if (!first) seat.clear();
        seat.put(store.#seat);
      });
      store.#known = new KnownRows(first);
      return store;
    } catch (error) {
      closeDatabase(database);
      throw error;
    }
  }

  signedOut(): boolean {
    return !this.#secret.isStored(this.#database.name);
  }

  adopt(): Promise<void> {
    this.#secret.store(this.#database.name);
    return Promise.resolve();
  }

  async get(table: string, key: Key): Promise<Bytes | undefined> {
    const id = this.#rowId(table, key);
    const [blinded] = id;
    const known = this.#known;
    const found = known.find(...id);
    if (found) return found.value;
    const [entry] = await this.#read(blinded, (records) => {
      if (known.needsKeys(blinded)) {
        const listing = records.getAllKeys(
          IDBKeyRange.bound([blinded], [blinded, AFTER_ALL]),
          MAX_LISTED_KEYS,
        );
        listing.onsuccess = () =>
          known.setKeys(
            blinded,
            (listing.result as RowId[]).map(([, key]) => key),
          );
      }
      return records.getAll(IDBKeyRange.only(id));
    });
    return entry?.value;
  }

  async list(table: string, range: Range = {}): Promise<Entry[]> {
    const { after = -1, before = Infinity, reverse } = range;
    const limit = Math.min(range.limit ?? MAX_LIMIT, MAX_LIMIT);
    if (limit === 0 || after >= before) return [];
    const blinded = this.#secret.blind([table]);
    const between = (low: IDBValidKey, high: IDBValidKey): IDBKeyRange =>
      IDBKeyRange.bound([blinded, low], [blinded, high], true, true);
    return this.#read(blinded, (records) =>
      reverse
        ? records.index(NEWEST_FIRST).getAll(between(-before, -after), limit)
        : records.getAll(between(after, before === Infinity ? AFTER_ALL : before), limit),
    );
  }

  async commit(writes: readonly Write[]): Promise<void> {
    const rows = writes.map(({ table, key, value }) => ({ id: this.#rowId(table, key), key, value }));
    try {
      await transact(this.#database, "readwrite", (records, seat) => {
        seat.put(this.#seat);
        for (const { id, key, value } of rows) {
          if (value) records.put(this.#seal(id, { key, value }));
          else records.delete(id);
        }
      });
    } catch (error) {
      this.#known = new KnownRows();
      if (error instanceof StoreError && error.fault === "fenced") this.#onLost();
      throw error;
    }
    for (const { id, value } of rows) this.#known.noteCommitted(...id, value);
  }

  close(): Promise<void> {
    this.#known = new KnownRows();
    closeDatabase(this.#database);
    return Promise.resolve();
  }

  #rowId(table: string, key: Key): RowId {
    return [this.#secret.blind([table]), typeof key === "number" ? key : this.#secret.blind([table, key])];
  }

  #seal(id: RowId, { key, value }: Entry): Row {
    const plaintext = concat(large(utf8(JSON.stringify(key))), value);
    const rank: Row["rank"] = [id[0], typeof key === "number" ? -key : 0];
    return { id, rank, sealed: this.#secret.seal(id, plaintext) };
  }

  async #read(table: string, request: (records: IDBObjectStore) => IDBRequest): Promise<Entry[]> {
    const rows = (await transact(this.#database, "readonly", request)).result as Row[];
    try {
      return rows.map(({ id, sealed }) => {
        const parser = new Parser(this.#secret.open([table, id[1]], sealed));
        return { key: JSON.parse(fromUtf8(parser.large())) as Key, value: parser.tail() };
      });
    } catch {
      throw new StoreError("damaged", "a stored record does not decrypt");
    }
  }
}

/** Finds the secret that the database was written with. Only an empty database gets a new one. */
async function unlock(database: IDBDatabase, name: string): Promise<Secret> {
  const [seats, someRecords] = await transact(
    database,
    "readonly",
    (records, seat) => [seat.getAll() as IDBRequest<SeatRow[]>, records.getAllKeys(null, 1)] as const,
  );
  if (someRecords.result.length === 0) {
    const secret = Secret.loadOrCreate(name);
    if (!secret) throw new StoreError("unavailable", "localStorage is blocked or full");
    return secret;
  }
  const secret = Secret.load(name);
  const [seat] = seats.result;
  if (!seat) throw new StoreError("damaged", "the database has no owner record");
  if (!secret || secret.blind([]) !== seat.secretCheck) {
    throw new StoreError("secretMissing", "the database's secret is gone from localStorage");
  }
  return secret;
}

export const indexedDbBackend: Backend = {
  async exists(name) {
    if (!Secret.load(name)) return isListed(name);
    const database = await openDatabase(name, false);
    if (database) closeDatabase(database);
    return !!database;
  },
  open: (name, onLost, first) => IndexedDbStore.open(name, onLost, first),
  destroy: deleteDatabase,
};

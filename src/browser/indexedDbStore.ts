// The encrypted store of one conversation. docs/storage.md describes the format.

import {
  type Entry,
  type Key,
  type Range,
  type Store,
  StoreError,
  type Write,
} from "../agent/store/store.js";
import { type Bytes, concat, fromUtf8, utf8 } from "../smp/bytes.js";
import { large } from "../smp/encoding.js";
import { Parser } from "../smp/parser.js";
import { deleteDatabase, NEWEST_FIRST, openDatabase, transact } from "./indexedDb.js";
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
interface OwnerRow {
  readonly token: string;
  readonly seat: 0;
  /** Tells the right secret from any other, under which the tables would merely look empty. */
  readonly secretCheck: string;
}

const MAX_LIMIT = 2 ** 32 - 1;
/** A few times what one message writes. */
const RECENT_ROWS = 32;

export class IndexedDbStore implements Store {
  readonly #database: IDBDatabase;
  readonly #secret: Secret;
  readonly #owner: OwnerRow;
  readonly #onLost: () => void;
  /** What was committed last, oldest first. Most reads ask for it, and the fence lets nobody else change it. */
  readonly #recent = new Map<string, Write>();
  /** In a new database nothing else exists, so the first message waits for no read. */
  #allIsRecent = false;

  private constructor(database: IDBDatabase, secret: Secret, owner: OwnerRow, onLost: () => void) {
    this.#database = database;
    this.#secret = secret;
    this.#owner = owner;
    this.#onLost = onLost;
  }

  /**
   * Fences off whoever opened it before, and `onLost` tells that this store, in its turn, can write no more.
   * A caller that has acted on there being no database must be the `first`, or is itself fenced off.
   */
  static async open(name: string, onLost: () => void, first = false): Promise<IndexedDbStore> {
    const database = await openDatabase(name);
    database.onversionchange = database.onclose = () => {
      database.close();
      onLost();
    };
    try {
      const secret = await unlock(database, name);
      const owner: OwnerRow = { token: crypto.randomUUID(), seat: 0, secretCheck: secret.blind([]) };
      await transact(database, "readwrite", (_, owners) => {
        if (!first) owners.clear();
        owners.put(owner);
      });
      const store = new IndexedDbStore(database, secret, owner, onLost);
      store.#allIsRecent = first;
      return store;
    } catch (error) {
      database.close();
      throw error;
    }
  }

  /** The secret goes last: a crash in between must not leave a database that nobody can open. */
  static async destroy(name: string): Promise<void> {
    await deleteDatabase(name);
    Secret.destroy(name);
  }

  async get(table: string, key: Key): Promise<Bytes | undefined> {
    const recent = this.#recent.get(JSON.stringify([table, key]));
    if (recent || this.#allIsRecent) return recent?.value;
    const id = this.#rowId(table, key);
    const [entry] = await this.#read(id[0], (records) => records.getAll(IDBKeyRange.only(id)));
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
        : // An array sorts after every number and every string.
          records.getAll(between(after, before === Infinity ? [] : before), limit),
    );
  }

  async commit(writes: readonly Write[]): Promise<void> {
    try {
      await transact(this.#database, "readwrite", (records, owners) => {
        owners.put(this.#owner);
        for (const { table, key, value } of writes) {
          const id = this.#rowId(table, key);
          if (value) records.put(this.#seal(id, { key, value }));
          else records.delete(id);
        }
      });
    } catch (error) {
      this.#forgetRecent();
      if (error instanceof StoreError && error.fault === "fenced") this.#onLost();
      throw error;
    }
    for (const write of writes) this.#remember(write);
  }

  close(): Promise<void> {
    this.#forgetRecent();
    this.#database.close();
    return Promise.resolve();
  }

  #remember(write: Write): void {
    const name = JSON.stringify([write.table, write.key]);
    this.#recent.delete(name);
    const [oldest = ""] = this.#recent.set(name, write).keys();
    if (this.#recent.size <= RECENT_ROWS) return;
    this.#recent.delete(oldest);
    this.#allIsRecent = false;
  }

  #forgetRecent(): void {
    this.#recent.clear();
    this.#allIsRecent = false;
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
  const [owners, someRecords] = await transact(
    database,
    "readonly",
    (records, owner) => [owner.getAll() as IDBRequest<OwnerRow[]>, records.getAllKeys(null, 1)] as const,
  );
  if (someRecords.result.length === 0) {
    const secret = Secret.loadOrCreate(name);
    if (!secret) throw new StoreError("unavailable", "localStorage is blocked or full");
    return secret;
  }
  const secret = Secret.load(name);
  const [owner] = owners.result;
  if (!owner) throw new StoreError("damaged", "the database has no owner record");
  if (!secret || secret.blind([]) !== owner.secretCheck) {
    throw new StoreError("secretMissing", "the database's secret is gone from localStorage");
  }
  return secret;
}

import type { Bytes } from "../../smp/bytes.js";
import { errorMessage } from "../../smp/errors.js";
import { decodeRecord, encodeRecord } from "./record.js";
import { type Entry, type Key, type Range, selectRange, type Store, StoreError } from "./store.js";

/** A table's name, which carries the type of its records: `const items: Table<Item> = { name: "items" }`. */
export interface Table<Value> {
  readonly name: string;
  /** Never set. It ties `Value` to the table for the type checker. */
  readonly record?: Value;
}

/** The records of one layer. `migrations[0]` turns version 1 into version 2, and the list only ever grows. */
export interface Schema {
  readonly name: string;
  readonly migrations: readonly ((tx: Transaction) => Promise<void>)[];
}

/** By the name of each schema. */
export const versions: Table<number> = { name: "versions" };

/** Whatever a store throws becomes a `StoreError`, so that callers can tell it from their own faults. */
function storeFailure(cause: unknown): never {
  throw cause instanceof StoreError ? cause : new StoreError("unavailable", errorMessage(cause), { cause });
}

/** Reads see this transaction's own writes. Every read gives a fresh copy, and nothing is stored until `put`. */
export class Transaction {
  readonly #store: Store;
  #writes = new Map<string, Map<Key, Bytes | undefined>>();
  readonly #actions: (() => void)[] = [];

  constructor(store: Store) {
    this.#store = store;
  }

  async get<Value>(table: Table<Value>, key: Key): Promise<Value | undefined> {
    const written = this.#writes.get(table.name);
    const record = written?.has(key)
      ? written.get(key)
      : await this.#store.get(table.name, key).catch(storeFailure);
    return record && (decodeRecord(record) as Value);
  }

  async list<Value>(table: Table<Value>, range: Range = {}): Promise<Entry<Value>[]> {
    const written = this.#writes.get(table.name) ?? new Map<Key, Bytes | undefined>();
    // Each write may hide one stored entry.
    const limit = range.limit === undefined ? undefined : range.limit + written.size;
    const stored = await this.#store.list(table.name, { ...range, limit }).catch(storeFailure);
    const entries = stored.filter(({ key }) => !written.has(key));
    for (const [key, value] of written) if (value) entries.push({ key, value });
    return selectRange(entries, range).map(({ key, value }) => ({
      key,
      value: decodeRecord(value) as Value,
    }));
  }

  put<Value>(table: Table<Value>, key: Key, value: NoInfer<Value>): void {
    this.#write(table, key, encodeRecord(value));
  }

  delete(table: Table<unknown>, key: Key): void {
    this.#write(table, key, undefined);
  }

  async clear(table: Table<unknown>): Promise<void> {
    this.#writes.delete(table.name);
    for (const { key } of await this.#store.list(table.name).catch(storeFailure)) this.delete(table, key);
  }

  /** The only way to act on a change: `action` runs once the change is durable, and never if it is not. */
  afterCommit(action: () => void): void {
    this.#actions.push(action);
  }

  /** Brings a layer's records to the current version, and refuses those of a later release. */
  async migrate({ name, migrations }: Schema): Promise<void> {
    const current = migrations.length + 1;
    const stored = await this.get(versions, name);
    if (stored === current) return;
    if (stored !== undefined && stored > current) {
      throw new StoreError(
        "newerVersion",
        `${name} data: expected version ${current} or lower, got ${stored}`,
      );
    }
    for (const migration of migrations.slice((stored ?? current) - 1)) await migration(this);
    this.put(versions, name, current);
  }

  /** If `work` throws, its writes and actions are undone and the earlier ones stand. */
  async savepoint(work: () => void | Promise<void>): Promise<void> {
    const writes = new Map([...this.#writes].map(([table, rows]) => [table, new Map(rows)]));
    const actions = this.#actions.length;
    try {
      await work();
    } catch (error) {
      this.#writes = writes;
      this.#actions.length = actions;
      throw error;
    }
  }

  #write({ name }: Table<unknown>, key: Key, record: Bytes | undefined): void {
    this.#writes.set(name, (this.#writes.get(name) ?? new Map<Key, Bytes | undefined>()).set(key, record));
  }

  static async run<Result>(
    store: Store,
    work: (tx: Transaction) => Result | Promise<Result>,
  ): Promise<Result> {
    const tx = new Transaction(store);
    const result = await work(tx);
    const writes = [...tx.#writes].flatMap(([table, rows]) =>
      [...rows].map(([key, value]) => ({ table, key, value })),
    );
    if (writes.length > 0) await store.commit(writes).catch(storeFailure);
    // The change stands, so an action that throws must not cancel the others.
    const errors: unknown[] = [];
    for (const action of tx.#actions) {
      try {
        action();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
    return result;
  }
}

/** Runs transactions on a store, one at a time. */
export class Database {
  readonly #store: Store;
  #last: Promise<unknown> = Promise.resolve();

  constructor(store: Store) {
    this.#store = store;
  }

  /** If `work` throws, nothing is written. It must not wait for the network or for another transaction. */
  transaction<Result>(work: (tx: Transaction) => Result | Promise<Result>): Promise<Result> {
    const result = this.#last.then(() => Transaction.run(this.#store, work));
    this.#last = result.catch(() => undefined);
    return result;
  }

  migrate(schema: Schema): Promise<void> {
    return this.transaction((tx) => tx.migrate(schema));
  }

  /** Waits for the transactions already started. */
  async close(): Promise<void> {
    await this.#last;
    await this.#store.close();
  }
}

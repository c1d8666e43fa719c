import type { Bytes } from "../../smp/bytes.js";
import { type Entry, type Key, type Range, selectRange, type Store, type Write } from "./store.js";

export class MemoryStore implements Store {
  readonly #tables = new Map<string, Map<Key, Bytes>>();

  get(table: string, key: Key): Promise<Bytes | undefined> {
    return Promise.resolve(this.#tables.get(table)?.get(key));
  }

  list(table: string, range?: Range): Promise<Entry[]> {
    const entries = Array.from(this.#tables.get(table) ?? [], ([key, value]) => ({ key, value }));
    return Promise.resolve(selectRange(entries, range));
  }

  commit(writes: readonly Write[]): Promise<void> {
    for (const { table, key, value } of writes) {
      const rows = this.#tables.get(table) ?? new Map<Key, Bytes>();
      if (value) rows.set(key, value);
      else rows.delete(key);
      if (rows.size > 0) this.#tables.set(table, rows);
      else this.#tables.delete(table);
    }
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}

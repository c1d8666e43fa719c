// What a store can say of a row without asking the database, where each read costs a trip to another process.
// It stays true because the fence lets nobody else write.

import type { Key } from "../agent/store/store.js";
import type { Bytes } from "../smp/bytes.js";

/** A few times what one message writes. */
const RECENT_ROWS = 32;

/** A table with more rows than this is asked each time, so that a long history takes no more memory. */
export const MAX_LISTED_KEYS = 1000;

/** Tables and keys are as the database has them: blinded. */
export class KnownRows {
  /** What was committed last, oldest first. Most reads ask for it. */
  readonly #recent = new Map<string, Bytes | undefined>();
  /** Every key of a table, or `false` if it has too many. Each new message is first looked for, in vain. */
  readonly #keys = new Map<string, Set<Key> | false>();
  /** In a new database no table has a row that we have not written. */
  readonly #isNew: boolean;

  constructor(isNew = false) {
    this.#isNew = isNew;
  }

  /** Undefined if only the database knows. */
  find(table: string, key: Key): { readonly value?: Bytes } | undefined {
    const name = JSON.stringify([table, key]);
    if (this.#recent.has(name)) return { value: this.#recent.get(name) };
    const keys = this.#keysOf(table);
    return keys && !keys.has(key) ? {} : undefined;
  }

  needsKeys(table: string): boolean {
    return this.#keysOf(table) === undefined;
  }

  setKeys(table: string, keys: readonly Key[]): void {
    this.#keys.set(table, keys.length < MAX_LISTED_KEYS && new Set(keys));
  }

  noteCommitted(table: string, key: Key, value: Bytes | undefined): void {
    const name = JSON.stringify([table, key]);
    this.#recent.delete(name);
    const [oldest = ""] = this.#recent.set(name, value).keys();
    if (this.#recent.size > RECENT_ROWS) this.#recent.delete(oldest);
    const keys = this.#keysOf(table);
    if (!keys) return;
    if (value) keys.add(key);
    else keys.delete(key);
    this.#keys.set(table, keys.size < MAX_LISTED_KEYS && keys);
  }

  #keysOf(table: string): Set<Key> | false | undefined {
    return this.#keys.get(table) ?? (this.#isNew ? new Set() : undefined);
  }
}

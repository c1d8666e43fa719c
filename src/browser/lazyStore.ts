import { MemoryStore } from "../agent/store/memoryStore.js";
import type { Entry, Key, Range, Store, StoreError, Write } from "../agent/store/store.js";
import type { Bytes } from "../smp/bytes.js";
import { databaseExists } from "./indexedDb.js";
import { IndexedDbStore } from "./indexedDbStore.js";

export interface StoreKeeper {
  /** False once the conversation lives in memory. */
  readonly persistent: boolean;
  /** The browser will not store anything. */
  onBlocked(): void;
  /** Another tab has the database now. */
  onLost(): void;
}

/**
 * A store that leaves no trace before its first commit, or after `erase`, and meanwhile reads as empty.
 * It is in IndexedDB if the browser allows, and else in memory.
 */
export class LazyStore implements Store {
  readonly #name: string;
  readonly #keeper: StoreKeeper;
  #store: Promise<Store | undefined>;

  constructor(name: string, keeper: StoreKeeper) {
    this.#name = name;
    this.#keeper = keeper;
    this.#store = this.#open(false);
  }

  async get(table: string, key: Key): Promise<Bytes | undefined> {
    return (await this.#store)?.get(table, key);
  }

  async list(table: string, range?: Range): Promise<Entry[]> {
    return (await this.#store)?.list(table, range) ?? [];
  }

  async commit(writes: readonly Write[]): Promise<void> {
    this.#store = this.#store.then((store) => store ?? this.#open(true));
    await (await this.#store)?.commit(writes);
  }

  async close(): Promise<void> {
    await (await this.#store.catch(() => undefined))?.close();
  }

  /** Works on a database that will not open, too. Whatever is asked meanwhile waits, and finds nothing. */
  async erase(): Promise<void> {
    const erase = async (store?: Store): Promise<undefined> => {
      // Deleting a database passes no fence, so an empty commit does it first.
      await store?.commit([]).catch((error: unknown) => {
        if ((error as StoreError).fault === "fenced") throw error;
      });
      await store?.close();
      if (this.#keeper.persistent) await IndexedDbStore.destroy(this.#name);
    };
    await (this.#store = this.#store.then(erase, () => erase()));
  }

  async #open(create: boolean): Promise<Store | undefined> {
    const keeper = this.#keeper;
    try {
      if (!keeper.persistent) return new MemoryStore();
      if (!create && !(await databaseExists(this.#name))) return undefined;
      return await IndexedDbStore.open(this.#name, () => keeper.onLost(), create);
    } catch (error) {
      const { fault } = error as StoreError;
      if (fault === "fenced") keeper.onLost();
      // A conversation that exists must not be hidden behind an empty one just because the disk is full.
      if (fault !== "unavailable" && !(create && fault === "full")) throw error;
      keeper.onBlocked();
      return new MemoryStore();
    }
  }
}

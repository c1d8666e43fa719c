import { MemoryStore } from "../agent/store/memoryStore.js";
import {
  type Entry,
  type Key,
  type Range,
  type Store,
  StoreError,
  type Write,
} from "../agent/store/store.js";
import type { Bytes } from "../smp/bytes.js";
import type { Backend, KeptStore } from "./backend.js";
import { deleteChunks } from "./files/chunkCache.js";
import { Secret } from "./secret.js";

export interface StoreKeeper {
  /** False once the conversation lives in memory. */
  readonly persistent: boolean;
  /** The browser will not store anything. */
  onBlocked(): void;
  /** Another tab has the store now, or the browser has closed it. */
  onLost(): void;
  /** The browser's storage has stopped answering, and the store must be opened again. */
  onBroken(): void;
  /** There was a conversation, and the store or its secret is gone. */
  onVanished(): void;
}

const faultOf = (error: unknown): StoreError["fault"] => (error as StoreError).fault;

/**
 * A store that leaves no trace before its first commit, or after `erase`, and meanwhile reads as empty.
 * It is in memory if the browser refuses to store anything, but never in place of a stored conversation.
 */
export class LazyStore implements KeptStore {
  readonly #name: string;
  readonly #backend: Backend;
  readonly #keeper: StoreKeeper;
  #store: Promise<Store | undefined>;
  #kept?: KeptStore;
  /** Something is known to have been stored. */
  #expected: boolean;

  constructor(name: string, backend: Backend, keeper: StoreKeeper) {
    this.#name = name;
    this.#backend = backend;
    this.#keeper = keeper;
    this.#expected = !!Secret.load(name);
    this.#store = this.#open(false);
  }

  get(table: string, key: Key): Promise<Bytes | undefined> {
    return this.#use((store) => store?.get(table, key));
  }

  list(table: string, range?: Range): Promise<Entry[]> {
    return this.#use((store) => store?.list(table, range) ?? []);
  }

  commit(writes: readonly Write[]): Promise<void> {
    this.#store = this.#store.then((store) => store ?? this.#open(true));
    return this.#use((store) => store?.commit(writes));
  }

  signedOut(): boolean {
    return !!this.#kept?.signedOut();
  }

  adopt(): Promise<void> {
    return this.#use(() => this.#kept?.adopt());
  }

  async close(): Promise<void> {
    await (await this.#store.catch(() => undefined))?.close();
  }

  /** Works on a store that will not open, too. Whatever is asked meanwhile waits, and finds nothing. */
  async erase(): Promise<void> {
    const erase = async (store?: Store): Promise<undefined> => {
      // Destroying a store passes no fence, so an empty commit does it first.
      await store?.commit([]).catch((error: unknown) => {
        if (faultOf(error) === "fenced") throw error;
      });
      await store?.close();
      if (this.#keeper.persistent || this.#expected) await destroyStorage(this.#name, this.#backend);
      this.#kept = undefined;
      this.#expected = false;
    };
    await (this.#store = this.#store.then(erase, () => erase()));
  }

  async #use<Result>(action: (store?: Store) => Result | Promise<Result>): Promise<Result> {
    try {
      return await action(await this.#store);
    } catch (error) {
      if (faultOf(error) === "unavailable") this.#keeper.onBroken();
      throw error;
    }
  }

  async #open(create: boolean): Promise<Store | undefined> {
    const keeper = this.#keeper;
    try {
      if (!keeper.persistent) throw new StoreError("unavailable", "the browser refuses Web Locks");
      if (!create && !(await this.#find())) return undefined;
      return (this.#kept = await this.#backend.open(this.#name, () => keeper.onLost(), create));
    } catch (error) {
      const fault = faultOf(error);
      if (fault === "fenced") keeper.onLost();
      if (fault === "secretMissing" && !create) return this.#dropUnreadable();
      if (this.#expected || (fault !== "unavailable" && fault !== "full")) throw error;
      keeper.onBlocked();
      return new MemoryStore();
    }
  }

  async #find(): Promise<boolean> {
    const found = await this.#backend.exists(this.#name);
    if (this.#expected && !found) this.#keeper.onVanished();
    return (this.#expected = found);
  }

  /** The site cleared localStorage while no widget was running. Nothing can read the store again. */
  async #dropUnreadable(): Promise<undefined> {
    await Promise.all([this.#backend.destroy(this.#name), deleteChunks(this.#name)]);
    this.#expected = false;
    this.#keeper.onVanished();
  }
}

/** The secret goes last, so that the next page finishes the job. Without it, what is left is unreadable. */
export async function destroyStorage(name: string, backend: Backend): Promise<void> {
  await Promise.allSettled([backend.destroy(name), deleteChunks(name)]);
  Secret.destroy(name);
}

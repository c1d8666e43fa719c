// A store that fits the Cache API, which is all that WebKit keeps of a frame's storage when the browser restarts.
// That has no transactions, so no entry is ever changed, and one `put` of a new head is the commit.
// docs/storage.md describes the format and the fence.

import { MemoryStore } from "../agent/store/memoryStore.js";
import { decodeRecord, encodeRecord } from "../agent/store/record.js";
import {
  type Entry,
  type Key,
  type Range,
  type Store,
  StoreError,
  type Write,
} from "../agent/store/store.js";
import { type Bytes, fromUtf8, utf8 } from "../smp/bytes.js";
import { throwStoreError } from "./backend.js";
import { newSecretText, Secret } from "./secret.js";
import { openShelf, type Shelf } from "./shelf.js";

const FORMAT_VERSION = 1;
/** A commit rewrites the head, which is smaller than this, and each segment that it touches. */
const SEGMENT_SIZE = 32_768;
const ROW_OVERHEAD = 48;

/** An entry's path is `/TERM/SERIAL/KIND`, so that paths sort from the oldest to the newest. */
type Kind = "claim" | "secret" | "segment" | "head";

interface Head {
  readonly version: number;
  /** The path of the entry that holds it. */
  readonly secret: string;
  /** The `Contents`. */
  readonly sealed: Bytes;
}

interface Contents {
  readonly segments: readonly string[];
  /** Those that are in no segment. */
  readonly rows: readonly Write[];
}

type Rows = Map<string, Write>;

const rowId = ({ table, key }: Write): string => JSON.stringify([table, key]);
const byId = (rows: readonly Write[]): Rows => new Map(rows.map((row) => [rowId(row), row]));
const sortable = (count: number): string => String(count).padStart(10, "0");
const termOf = (path: string): string => path.split("/")[1] ?? "";
const isHead = (path: string): boolean => path.endsWith("/head");

export class CacheStore implements Store {
  readonly #shelf: Shelf;
  /** Later than every term before it. The random part orders two tabs that open the store at once. */
  readonly #term: string;
  readonly #onLost: () => void;
  readonly #memory = new MemoryStore();
  #serial = 0;
  #secret!: Secret;
  #secretPath = "";
  #segments = new Map<string, Rows>();
  #headRows: Rows = new Map();
  #lastCommit: Promise<unknown> = Promise.resolve();

  private constructor(shelf: Shelf, term: string, onLost: () => void) {
    this.#shelf = shelf;
    this.#term = term;
    this.#onLost = onLost;
  }

  /** As `Backend.open`. */
  static async open(name: string, onLost: () => void, first = false, open = openShelf): Promise<CacheStore> {
    const shelf = await open(name, onLost).catch(throwStoreError);
    try {
      const latest = parseInt(termOf((await shelf.paths()).at(-1) ?? "")) || 0;
      const store = new CacheStore(shelf, `${sortable(latest + 1)}-${crypto.randomUUID()}`, onLost);
      await store.#takeOver(first);
      return store;
    } catch (error) {
      shelf.close();
      throwStoreError(error);
    }
  }

  get(table: string, key: Key): Promise<Bytes | undefined> {
    return this.#memory.get(table, key);
  }

  list(table: string, range?: Range): Promise<Entry[]> {
    return this.#memory.list(table, range);
  }

  commit(writes: readonly Write[]): Promise<void> {
    const result = this.#lastCommit.then(() => this.#commit(writes)).catch(throwStoreError);
    this.#lastCommit = result.catch(() => undefined);
    return result;
  }

  async close(): Promise<void> {
    await this.#lastCommit;
    this.#shelf.close();
  }

  /**
   * We put our claim and then list; a former leader puts its head and then lists. So either we read that
   * head, or it sees our claim and reports its commit as failed.
   */
  async #takeOver(first: boolean): Promise<void> {
    await this.#put("claim", () => utf8(""));
    const paths = await this.#checkFence();
    const heads = paths.filter(isHead);
    if (first && heads.length > 0) throw new StoreError("fenced", "another tab has made the store");
    if (heads.length > 0) await this.#loadNewest(heads);
    else if (paths.some((path) => path.endsWith("/segment")))
      throw new StoreError("damaged", "the cache has no head");
    else {
      const text = newSecretText();
      this.#secret = new Secret(text);
      this.#secretPath = await this.#put("secret", () => utf8(text));
    }
    await this.#commit([]);
  }

  /** A commit deletes the head before it and only then succeeds, so a torn head beside an older one never did. */
  async #loadNewest(heads: string[]): Promise<void> {
    try {
      await this.#load(heads.pop() ?? "");
    } catch (error) {
      if (!(error instanceof StoreError) || error.fault !== "damaged") throw error;
      await this.#checkFence();
      if (heads.length === 0) throw error;
      await this.#loadNewest(heads);
    }
  }

  async #load(path: string): Promise<void> {
    const { version, secret, sealed } = decodeRecord(await this.#read(path)) as Head;
    if (version > FORMAT_VERSION) {
      throw new StoreError("newerVersion", `cache: expected format ${FORMAT_VERSION}, got ${version}`);
    }
    this.#secret = new Secret(fromUtf8(await this.#read(secret)));
    this.#secretPath = secret;
    const { segments, rows } = this.#unseal(path, sealed) as Contents;
    const readSegment = async (path: string): Promise<[string, Rows]> => [
      path,
      byId(this.#unseal(path, await this.#read(path)) as Write[]),
    ];
    this.#segments = new Map(await Promise.all(segments.map(readSegment)));
    this.#headRows = byId(rows);
    for (const part of [...this.#segments.values(), this.#headRows])
      await this.#memory.commit([...part.values()]);
  }

  /** A segment with a row that changes is replaced, so that no old key or deleted message stays behind. */
  async #commit(writes: readonly Write[]): Promise<void> {
    const written = byId(writes);
    const ids = [...written.keys()];
    const segments = new Map(this.#segments);
    const loose = [...this.#headRows];
    for (const [path, rows] of this.#segments) {
      if (ids.some((id) => rows.has(id)) && segments.delete(path)) loose.push(...rows);
    }
    const { full, rest } = fillSegments(loose.flatMap(([id, row]) => (written.has(id) ? [] : row)));
    for (const rows of full)
      segments.set(await this.#put("segment", (path) => this.#seal(path, rows)), byId(rows));

    // What was just written is likely to be written again, and stays in the head.
    const rows = [...rest, ...[...written.values()].filter(({ value }) => value)];
    const head = await this.#put("head", (path) => {
      const sealed = this.#seal(path, { segments: [...segments.keys()], rows } satisfies Contents);
      return encodeRecord({ version: FORMAT_VERSION, secret: this.#secretPath, sealed } satisfies Head);
    });
    const unused = (await this.#checkFence()).filter(
      (path) => path !== head && path !== this.#secretPath && !segments.has(path),
    );
    const remove = (path: string): Promise<unknown> => this.#shelf.delete(path);
    await Promise.all(unused.filter(isHead).map(remove));
    this.#segments = segments;
    this.#headRows = byId(rows);
    await this.#memory.commit(writes);
    // No head names these now. What stays is deleted by the next commit.
    await Promise.allSettled(unused.filter((path) => !isHead(path)).map(remove));
  }

  /** Gives every path. */
  async #checkFence(): Promise<string[]> {
    const paths = await this.#shelf.paths();
    if (termOf(paths.at(-1) ?? "") === this.#term) return paths;
    this.#onLost();
    throw new StoreError("fenced", "another tab has the store");
  }

  async #put(kind: Kind, content: (path: string) => Bytes): Promise<string> {
    const path = `/${this.#term}/${sortable(this.#serial++)}/${kind}`;
    await this.#shelf.put(path, content(path));
    return path;
  }

  async #read(path: string): Promise<Bytes> {
    const content = await this.#shelf.read(path);
    if (!content) throw new StoreError("damaged", "a cache entry is missing");
    return content;
  }

  #seal(path: string, value: unknown): Bytes {
    return this.#secret.seal([path], encodeRecord(value));
  }

  #unseal(path: string, sealed: Bytes): unknown {
    try {
      return decodeRecord(this.#secret.open([path], sealed));
    } catch {
      throw new StoreError("damaged", "a cache entry does not decrypt");
    }
  }
}

function fillSegments(rows: readonly Write[]): { full: Write[][]; rest: Write[] } {
  const full: Write[][] = [];
  let rest: Write[] = [];
  let size = 0;
  for (const row of rows) {
    rest.push(row);
    size += (row.value?.length ?? 0) + ROW_OVERHEAD;
    if (size < SEGMENT_SIZE) continue;
    full.push(rest);
    rest = [];
    size = 0;
  }
  return { full, rest };
}

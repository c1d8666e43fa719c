import { mkdir } from "node:fs/promises";
import { ClassicLevel } from "classic-level";
import {
  type Entry,
  type Key,
  type Range,
  type Store,
  StoreError,
  type StoreFault,
  type Write,
} from "../../agent/store/store.js";
import { type Bytes, fromUtf8, utf8 } from "../../smp/bytes.js";
import { errorMessage } from "../../smp/errors.js";

// A LevelDB key is the table's name as a JSON string, so that no name is a prefix of another, and then the key:
// a JSON string, or an integer of fixed width, which sorts by value.
const FORMAT = 1;
const FORMAT_KEY = "format";
const INTEGER_DIGITS = 16;
/** Sorts after the quote or the digit that starts any key. */
const END_OF_TABLE = "~";

const tablePrefix = (table: string): string => JSON.stringify(table);

const levelKey = (table: string, key: Key): string =>
  tablePrefix(table) +
  (typeof key === "number" ? String(key).padStart(INTEGER_DIGITS, "0") : JSON.stringify(key));

const parseKey = (text: string): Key => (text.startsWith('"') ? (JSON.parse(text) as string) : Number(text));

/** Node's `Buffer` shares memory on `slice` and has its own JSON, so none leaves the store. */
const plain = (bytes: Bytes): Bytes => new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);

function storeError(directory: string, error: unknown): StoreError {
  if (error instanceof StoreError) return error;
  // LevelDB's own error is the cause of a general one when opening fails.
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  const code = cause instanceof Error && "code" in cause ? cause.code : undefined;
  if (code === "LEVEL_LOCKED") {
    return new StoreError("fenced", `${directory} is in use by another process`, { cause });
  }
  const message = errorMessage(cause);
  let fault: StoreFault = "unavailable";
  if (code === "LEVEL_CORRUPTION") fault = "damaged";
  else if (/no space left|quota exceeded/i.test(message)) fault = "full";
  return new StoreError(fault, `cannot use the data in ${directory}: ${message}`, { cause });
}

/** A store in a directory, for one process at a time. A commit resolves after it is synced to the disk. */
export class LevelStore implements Store {
  readonly #level: ClassicLevel<string, Bytes>;

  private constructor(level: ClassicLevel<string, Bytes>) {
    this.#level = level;
  }

  /** Makes the directory if it is missing, readable by this user alone since it will hold private keys. */
  static async open(directory: string): Promise<LevelStore> {
    let store: LevelStore | undefined;
    try {
      await mkdir(directory, { recursive: true, mode: 0o700 });
      store = new LevelStore(new ClassicLevel(directory, { valueEncoding: "view" }));
      await store.#level.open();
      await store.#checkFormat();
      return store;
    } catch (error) {
      await store?.close();
      throw storeError(directory, error);
    }
  }

  async #checkFormat(): Promise<void> {
    const stored = await this.#level.get(FORMAT_KEY);
    if (!stored && (await this.#level.keys({ limit: 1 }).all()).length === 0) {
      await this.#level.put(FORMAT_KEY, utf8(String(FORMAT)), { sync: true });
      return;
    }
    const format = stored ? Number(fromUtf8(stored)) : NaN;
    const { location } = this.#level;
    if (format > FORMAT) {
      throw new StoreError(
        "newerVersion",
        `${location} was written by a newer release: expected format ${FORMAT}, got ${format}`,
      );
    }
    if (format !== FORMAT) throw new StoreError("damaged", `${location} holds another program's database`);
  }

  get(table: string, key: Key): Promise<Bytes | undefined> {
    return this.#use(async (level) => {
      const value = await level.get(levelKey(table, key));
      return value && plain(value);
    });
  }

  list(
    table: string,
    { after = -1, before = Infinity, limit, reverse = false }: Range = {},
  ): Promise<Entry[]> {
    const prefix = tablePrefix(table);
    const gt = after < 0 ? prefix : levelKey(table, after);
    const lt = before > Number.MAX_SAFE_INTEGER ? prefix + END_OF_TABLE : levelKey(table, before);
    return this.#use(async (level) => {
      const rows = await level.iterator({ gt, lt, limit: limit ?? Infinity, reverse }).all();
      return rows.map(([key, value]) => ({ key: parseKey(key.slice(prefix.length)), value: plain(value) }));
    });
  }

  commit(writes: readonly Write[]): Promise<void> {
    const operations = writes.map(({ table, key, value }) =>
      value
        ? { type: "put" as const, key: levelKey(table, key), value }
        : { type: "del" as const, key: levelKey(table, key) },
    );
    return this.#use((level) => level.batch(operations, { sync: true }));
  }

  close(): Promise<void> {
    return this.#level.close();
  }

  async #use<Result>(operation: (level: ClassicLevel<string, Bytes>) => Promise<Result>): Promise<Result> {
    try {
      return await operation(this.#level);
    } catch (error) {
      throw storeError(this.#level.location, error);
    }
  }
}

import { mkdir } from "node:fs/promises";
import { type BatchOperation, ClassicLevel } from "classic-level";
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

type Level = ClassicLevel<string, Bytes>;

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
  else if (/no space left|quota exceeded|file too large/i.test(message)) fault = "full";
  return new StoreError(fault, `cannot use the data in ${directory}: ${message}`, { cause });
}

/** Opening recovers from the log, and drops a last record that is torn. */
async function openLevel(level: Level): Promise<void> {
  await level.open();
  const stored = await level.get(FORMAT_KEY);
  if (!stored && (await level.keys({ limit: 1 }).all()).length === 0) {
    await level.put(FORMAT_KEY, utf8(String(FORMAT)), { sync: true });
    return;
  }
  const format = stored ? Number(fromUtf8(stored)) : NaN;
  const { location } = level;
  if (format > FORMAT) {
    throw new StoreError(
      "newerVersion",
      `${location} was written by a newer release: expected format ${FORMAT}, got ${format}`,
    );
  }
  if (format !== FORMAT) throw new StoreError("damaged", `${location} holds another program's database`);
}

const toOperation = ({ table, key, value }: Write): BatchOperation<Level, string, Bytes> =>
  value ? { type: "put", key: levelKey(table, key), value } : { type: "del", key: levelKey(table, key) };

/** A store in a directory, for one process at a time. A commit resolves after it is synced to the disk. */
export class LevelStore implements Store {
  readonly #level: Level;
  /** The commits that wait for the one being written. They then go to the disk together. */
  #waiting: { readonly batches: (readonly Write[])[]; readonly written: Promise<void> } | undefined;
  #lastWrite: Promise<unknown> = Promise.resolve();
  readonly #reads = new Set<Promise<unknown>>();
  /**
   * LevelDB would go on appending after a record that a failed write tore, and at the next start discard all
   * that follows it. So nothing is read or written until the database has been opened again.
   */
  #torn = false;
  #reopening: Promise<void> | undefined;
  #closed = false;

  private constructor(level: Level) {
    this.#level = level;
  }

  /** Makes the directory if it is missing, readable by this user alone since it will hold private keys. */
  static async open(directory: string): Promise<LevelStore> {
    let level: Level | undefined;
    try {
      await mkdir(directory, { recursive: true, mode: 0o700 });
      level = new ClassicLevel(directory, { valueEncoding: "view" });
      await openLevel(level);
      return new LevelStore(level);
    } catch (error) {
      await level?.close();
      throw storeError(directory, error);
    }
  }

  get(table: string, key: Key): Promise<Bytes | undefined> {
    return this.#read(async () => {
      const value = await this.#level.get(levelKey(table, key));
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
    return this.#read(async () => {
      const rows = await this.#level.iterator({ gt, lt, limit: limit ?? Infinity, reverse }).all();
      return rows.map(([key, value]) => ({ key: parseKey(key.slice(prefix.length)), value: plain(value) }));
    });
  }

  /** Every row as it was at one moment, whatever is committed meanwhile. */
  async *entries(): AsyncGenerator<Required<Write>> {
    const rows = await this.#read(() => Promise.resolve(this.#level.iterator({ gt: '"', lt: "#" })));
    const next = (): Promise<[string, Bytes] | undefined> => this.#read(() => rows.next());
    try {
      for (let row = await next(); row; row = await next()) {
        const [, table = "", key = ""] = /^("(?:[^"\\]|\\.)*")(.*)$/s.exec(row[0]) ?? [];
        yield { table: JSON.parse(table) as string, key: parseKey(key), value: plain(row[1]) };
      }
    } finally {
      await rows.close();
    }
  }

  commit(writes: readonly Write[]): Promise<void> {
    if (!this.#waiting) {
      const batches: (readonly Write[])[] = [];
      const written = this.#lastWrite.then(() => {
        this.#waiting = undefined;
        return this.#write(batches.flat());
      });
      this.#waiting = { batches, written };
      this.#lastWrite = written.catch(() => undefined);
    }
    this.#waiting.batches.push(writes);
    return this.#waiting.written;
  }

  async close(): Promise<void> {
    await this.#lastWrite;
    this.#closed = true;
    await this.#reopening?.catch(() => undefined);
    await this.#level.close();
  }

  async #write(writes: readonly Write[]): Promise<void> {
    try {
      while (this.#torn) await this.#reopen();
      await this.#level.batch(writes.map(toOperation), { sync: true });
    } catch (error) {
      this.#torn = true;
      throw storeError(this.#level.location, error);
    }
  }

  async #read<Result>(operation: () => Promise<Result>): Promise<Result> {
    try {
      while (this.#torn) await this.#reopen();
      const reading = operation();
      this.#reads.add(reading);
      return await reading.finally(() => this.#reads.delete(reading));
    } catch (error) {
      throw storeError(this.#level.location, error);
    }
  }

  /** Fails while the disk is still full, and the next use tries again. */
  #reopen(): Promise<void> {
    const reopen = async (): Promise<void> => {
      if (this.#closed) throw new Error("it is closed");
      await Promise.allSettled(this.#reads);
      await this.#level.close();
      // If the folder has gone, as on a disk that was unmounted, an empty database must not take its place.
      await this.#level.open({ createIfMissing: false });
      this.#torn = false;
    };
    return (this.#reopening ??= reopen().finally(() => (this.#reopening = undefined)));
  }
}

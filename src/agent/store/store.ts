import type { Bytes } from "../../smp/bytes.js";

/** A table has string keys or non-negative integer keys, never both. Only integers have an order. */
export type Key = string | number;

export interface Entry<Value = Bytes> {
  readonly key: Key;
  readonly value: Value;
}

/** A write with no value is a deletion. */
export interface Write {
  readonly table: string;
  readonly key: Key;
  readonly value?: Bytes;
}

/** A part of a table with integer keys. Both bounds are exclusive. */
export interface Range {
  readonly after?: number;
  readonly before?: number;
  readonly limit?: number;
  /** Highest key first. */
  readonly reverse?: boolean;
}

/** Tables of bytes with atomic, durable commits. `Database` adds transactions, values and versions. */
export interface Store {
  get(table: string, key: Key): Promise<Bytes | undefined>;
  list(table: string, range?: Range): Promise<Entry[]>;
  /** Applies every write or none, and resolves once they would survive a crash. */
  commit(writes: readonly Write[]): Promise<void>;
  close(): Promise<void>;
}

/** `fenced`: another tab or process owns the store now. */
export type StoreFault = "full" | "damaged" | "newerVersion" | "secretMissing" | "fenced" | "unavailable";

export class StoreError extends Error {
  override name = "StoreError";

  constructor(
    readonly fault: StoreFault,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Applies a range to entries in any order. */
export function selectRange<Value>(entries: readonly Entry<Value>[], range: Range = {}): Entry<Value>[] {
  const { after = -1, before = Infinity, limit, reverse } = range;
  const position = ({ key }: Entry<Value>): number => (typeof key === "number" ? key : 0);
  return entries
    .filter((entry) => position(entry) > after && position(entry) < before)
    .sort((a, b) => (position(a) - position(b)) * (reverse ? -1 : 1))
    .slice(0, limit);
}

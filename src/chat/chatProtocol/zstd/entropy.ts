// Finite State Entropy and Huffman decoding (RFC 8878 §4).

import type { Bytes } from "../../../smp/bytes.js";
import { BackwardBits, check, ForwardBits, log2 } from "./bits.js";

/** A state gives its symbol, and the next state is `base` plus `bits` more bits. */
export interface Cell {
  readonly symbol: number;
  readonly bits: number;
  readonly base: number;
}

/** The number of states is a power of two. */
export type DecodingTable = readonly Cell[];

const MAX_SYMBOLS = 256;
const MAX_HUFFMAN_BITS = 11;

/** The first state without `cell`, and the one after `cell` with it. */
export function nextCell(table: DecodingTable, stream: BackwardBits, cell?: Cell): Cell {
  const next = table[(cell?.base ?? 0) + stream.read(cell?.bits ?? log2(table.length))];
  check(next);
  return next;
}

/** §4.1.1. The counts add up to `size`. A count of -1 is one state, for a symbol rarer than that. */
export function fseTable(size: number, counts: readonly number[]): DecodingTable {
  const symbols = new Array<number>(size);
  let common = size;
  counts.forEach((count, symbol) => {
    if (count < 0) symbols[--common] = symbol;
  });
  let position = 0;
  counts.forEach((count, symbol) => {
    for (let i = 0; i < count; i++) {
      symbols[position] = symbol;
      do position = (position + (size >> 1) + (size >> 3) + 3) % size;
      while (position >= common);
    }
  });
  const nextState = counts.map(Math.abs);
  return symbols.map((symbol) => {
    const state = nextState[symbol] ?? 0;
    const bits = log2(size) - log2(state);
    nextState[symbol] = state + 1;
    return { symbol, bits, base: (state << bits) - size };
  });
}

/** §4.1.1: how many more zeros follow a count of zero. Each 3 says that the number goes on. */
function readRepeatCount(input: ForwardBits): number {
  let count = 0;
  for (;;) {
    const flag = input.read(2);
    count += flag;
    check(count < MAX_SYMBOLS);
    if (flag < 3) return count;
  }
}

/** §4.1.1. */
export function readFseTable(input: ForwardBits, maxSize: number): DecodingTable {
  const size = 32 << input.read(4);
  const counts: number[] = [];
  for (let left = size; left > 0;) {
    check(size <= maxSize && counts.length < MAX_SYMBOLS);
    // A value from 0 to left + 1. The lowest ones save a bit.
    const bits = log2(left + 1);
    const shortValues = (2 << bits) - left - 2;
    let value = input.read(bits);
    if (value >= shortValues && input.read(1)) value += (1 << bits) - shortValues;
    counts.push(value - 1);
    left -= Math.abs(value - 1);
    if (value === 1) counts.push(...new Array<number>(readRepeatCount(input)).fill(0));
  }
  input.align();
  return fseTable(size, counts);
}

/** §4.2.1.1 and §4.2.1.2. */
function readHuffmanWeights(input: ForwardBits): number[] {
  const header = input.read(8);
  if (header >= 128) {
    return [...input.take((header - 126) >> 1)]
      .flatMap((byte) => [byte >> 4, byte & 15])
      .slice(0, header - 127);
  }
  const description = new ForwardBits(input.take(header));
  const table = readFseTable(description, 64);
  const stream = new BackwardBits(description.take());
  const weights: number[] = [];
  // Two states take turns until the stream runs out.
  let [current, other] = [nextCell(table, stream), nextCell(table, stream)];
  do {
    weights.push(current.symbol);
    check(weights.length < MAX_SYMBOLS - 1);
    [current, other] = [other, nextCell(table, stream, current)];
  } while (stream.left >= 0);
  return [...weights, current.symbol];
}

/** §4.2.1. A state is the next bits of the stream, so a prefix code can be read like FSE. */
export function readHuffmanTable(input: ForwardBits): DecodingTable {
  const weights = readHuffmanWeights(input);
  const total = weights.reduce((sum, weight) => sum + (weight && 2 ** (weight - 1)), 0);
  check(total > 0 && total < 1 << MAX_HUFFMAN_BITS);
  const size = 2 << log2(total);
  // The last symbol takes up what is left.
  weights.push(log2(size - total) + 1);
  const table: Cell[] = [];
  for (let weight = 1; weight <= MAX_HUFFMAN_BITS; weight++) {
    const bits = log2(size) + 1 - weight;
    weights.forEach((own, symbol) => {
      for (let base = 0; own === weight && base < size; base += 1 << bits) table.push({ symbol, bits, base });
    });
  }
  check(table.length === size);
  return table;
}

/** §4.2.2. */
export function decodeHuffmanStream(table: DecodingTable, bytes: Bytes, output: Bytes): void {
  const stream = new BackwardBits(bytes);
  let cell = nextCell(table, stream);
  for (let i = 0; i < output.length; i++, cell = nextCell(table, stream, cell)) output[i] = cell.symbol;
  check(stream.left === -log2(table.length));
}

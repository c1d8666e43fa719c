// A zstd decoder (RFC 8878) for what SimpleX compresses: one small frame, with its size and no dictionary.
// fzstd trusts the lengths inside a frame, so that 20 bytes from any group member can freeze a page for seconds.
// Here every step must fit in an output whose size has been checked first.

import type { Bytes } from "../../../smp/bytes.js";
import { ParseError } from "../../../smp/errors.js";
import { BackwardBits, check, ForwardBits } from "./bits.js";
import {
  decodeHuffmanStream,
  type DecodingTable,
  fseTable,
  nextCell,
  readFseTable,
  readHuffmanTable,
} from "./entropy.js";

export const MAX_DECOMPRESSED_LENGTH = 65536;

const MAGIC = 0xfd2fb528;
const CHECKSUM_SIZE = 4;
/** §3.1.1.1.2: 8 MB, the most that a decoder is expected to take. */
const MAX_WINDOW_DESCRIPTOR = 13 << 3;

/** The types of a block, and of its literals. */
const RAW = 0;
const RLE = 1;
const COMPRESSED = 2;

const repeat = (count: number, value: number): number[] => new Array<number>(count).fill(value);

/** §3.1.1.3.2.2: literal lengths, offsets and match lengths. Each has a size, a largest size, and counts. */
const predefinedTables = (): [number, number, number[]][] => [
  [64, 512, [4, 3, ...repeat(11, 2), 1, 1, 1, ...repeat(9, 2), 3, 2, ...repeat(5, 1), ...repeat(4, -1)]],
  [32, 256, [...repeat(6, 1), 2, 2, 2, ...repeat(15, 1), ...repeat(5, -1)]],
  [64, 512, [1, 4, 3, ...repeat(6, 2), ...repeat(37, 1), ...repeat(7, -1)]],
];

/** §3.1.1.3.2.1.1: the extra bits of each length code, after the codes that have none. */
const LITERAL_LENGTH_BITS = [1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];
const MATCH_LENGTH_BITS = [1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];

function readLength(
  stream: BackwardBits,
  code: number,
  plainCodes: number,
  extraBits: readonly number[],
): number {
  if (code < plainCodes) return code;
  const bits = extraBits[code - plainCodes];
  check(bits);
  return (
    extraBits.slice(0, code - plainCodes).reduce((base, each) => base + (1 << each), plainCodes) +
    stream.read(bits)
  );
}

class Frame {
  readonly #output: Bytes;
  #length = 0;
  // A block may reuse these from the block before it.
  #huffman?: DecodingTable;
  #tables: DecodingTable[] = [];
  readonly #offsets = [1, 4, 8];

  constructor(size: number) {
    this.#output = new Uint8Array(size);
  }

  /** §3.1.1.2. */
  decode(input: ForwardBits): Bytes {
    for (let last = 0; !last;) {
      last = input.read(1);
      const [type, size] = [input.read(2), input.read(21)];
      check(type <= COMPRESSED);
      if (type === COMPRESSED) this.#decodeBlock(new ForwardBits(input.take(size)));
      else this.#append(this.#plain(input, type, size));
    }
    check(this.#length === this.#output.length);
    return this.#output;
  }

  /** The one guard that bounds both memory and work. */
  #fits(size: number): number {
    check(this.#length + size <= this.#output.length);
    return size;
  }

  #append(bytes: Bytes): void {
    this.#fits(bytes.length);
    this.#output.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  #plain(input: ForwardBits, type: number, size: number): Bytes {
    return type === RAW ? input.take(size) : new Uint8Array(this.#fits(size)).fill(input.read(8));
  }

  /** §3.1.1.3.1. */
  #readLiterals(input: ForwardBits): Bytes {
    const type = input.read(2);
    if (type <= RLE) {
      const sizeBits = input.read(1) === 0 ? 5 : input.read(1) === 0 ? 12 : 20;
      return this.#plain(input, type, input.read(sizeBits));
    }
    const format = input.read(2);
    const sizeBits = Math.max(10, 6 + 4 * format);
    const literals = new Uint8Array(this.#fits(input.read(sizeBits)));
    const section = new ForwardBits(input.take(input.read(sizeBits)));
    if (type === COMPRESSED) this.#huffman = readHuffmanTable(section);
    const table = this.#huffman;
    check(table);
    const streamSizes = format
      ? [section.read(16), section.read(16), section.read(16), undefined]
      : [undefined];
    const share = Math.ceil(literals.length / streamSizes.length);
    streamSizes.forEach((size, i) => {
      decodeHuffmanStream(table, section.take(size), literals.subarray(i * share, (i + 1) * share));
    });
    return literals;
  }

  /** §3.1.1.3.2.1: each table is predefined, a single symbol, described here, or the same as before. */
  #readTables(input: ForwardBits): DecodingTable[] {
    const modes = input.read(8);
    this.#tables = predefinedTables().map(([size, maxSize, counts], i) => {
      const mode = (modes >> (6 - 2 * i)) & 3;
      if (mode === 0) return fseTable(size, counts);
      if (mode === RLE) return [{ symbol: input.read(8), bits: 0, base: 0 }];
      return mode === COMPRESSED ? readFseTable(input, maxSize) : (this.#tables[i] ?? []);
    });
    return this.#tables;
  }

  /** §3.1.1.5: the values 1 to 3 name a recent offset. */
  #offset(value: number, literalLength: number): number {
    const recent = this.#offsets;
    const index = value > 3 ? 3 : value - (literalLength ? 1 : 0);
    const offset = value > 3 ? value - 3 : (recent[index] ?? Number(recent[0]) - 1);
    recent.splice(Math.min(index, 2), 1);
    recent.unshift(offset);
    return offset;
  }

  /** §3.1.1.3.2 and §3.1.1.4. */
  #decodeBlock(input: ForwardBits): void {
    const literals = new ForwardBits(this.#readLiterals(input));
    let count = input.read(8);
    if (count >= 128) count = count < 255 ? (count - 128) * 256 + input.read(8) : input.read(16) + 0x7f00;
    if (count > 0) {
      const [literalTable = [], offsetTable = [], matchTable = []] = this.#readTables(input);
      const stream = new BackwardBits(input.take());
      let literal = nextCell(literalTable, stream);
      let offset = nextCell(offsetTable, stream);
      let match = nextCell(matchTable, stream);
      for (;;) {
        const offsetValue = 2 ** offset.symbol + stream.read(offset.symbol);
        const matchLength = 3 + readLength(stream, match.symbol, 32, MATCH_LENGTH_BITS);
        const literalLength = readLength(stream, literal.symbol, 16, LITERAL_LENGTH_BITS);
        this.#append(literals.take(literalLength));
        this.#copy(this.#offset(offsetValue, literalLength), matchLength);
        if (--count === 0) break;
        literal = nextCell(literalTable, stream, literal);
        match = nextCell(matchTable, stream, match);
        offset = nextCell(offsetTable, stream, offset);
      }
      check(stream.left === 0);
    }
    this.#append(literals.take());
  }

  /** Byte by byte, because a match may overlap what it writes. */
  #copy(offset: number, length: number): void {
    check(offset > 0 && offset <= this.#length);
    const end = this.#length + this.#fits(length);
    for (; this.#length < end; this.#length++)
      this.#output[this.#length] = this.#output[this.#length - offset] ?? 0;
  }
}

/** §3.1.1.1. A checksum is not verified: the ratchet or the link's signature has covered these bytes. */
export function decompress(frame: Bytes, limit = MAX_DECOMPRESSED_LENGTH): Bytes {
  const input = new ForwardBits(frame);
  check(input.read(32) === MAGIC);
  const dictionaryFlag = input.read(2);
  const hasChecksum = input.read(1);
  const reserved = input.read(2) & 1;
  const singleSegment = input.read(1);
  const sizeFlag = input.read(2);
  const sizeBytes = sizeFlag ? 1 << sizeFlag : singleSegment;
  check(sizeBytes && !dictionaryFlag && !reserved);
  // The whole output is the window, so its size is only checked.
  if (!singleSegment) check(input.read(8) <= MAX_WINDOW_DESCRIPTOR);
  const size = input.read(8 * sizeBytes) + (sizeFlag === 1 ? 256 : 0);
  if (size > limit) throw new ParseError(`expected up to ${limit} bytes decompressed, got ${size}`);
  const output = new Frame(size).decode(input);
  check(input.take().length === (hasChecksum ? CHECKSUM_SIZE : 0));
  return output;
}

import type { Bytes } from "./bytes.js";
import { ParseError } from "./errors.js";

/** A cursor that reads the forms of encoding.ts. Results are views of the input. Every fault is a `ParseError`. */
export class Parser {
  readonly #input: Bytes;
  #offset = 0;

  constructor(input: Bytes) {
    this.#input = input;
  }

  get done(): boolean {
    return this.#offset === this.#input.length;
  }

  /** The next byte, left unread. */
  peek(): number | undefined {
    return this.#input[this.#offset];
  }

  take(length: number): Bytes {
    const left = this.#input.length - this.#offset;
    if (length > left) throw new ParseError(`expected ${length} bytes, got ${left}`);
    const start = this.#offset;
    this.#offset += length;
    return this.#input.subarray(start, this.#offset);
  }

  tail(): Bytes {
    return this.take(this.#input.length - this.#offset);
  }

  /** Reads the ASCII `tag` if it comes next. */
  skip(tag: string): boolean {
    for (let i = 0; i < tag.length; i++) {
      if (this.#input[this.#offset + i] !== tag.charCodeAt(i)) return false;
    }
    this.#offset += tag.length;
    return true;
  }

  /** Reads the first of `tags` that comes next. */
  tag<Tag extends string>(...tags: readonly Tag[]): Tag {
    const found = tags.find((tag) => this.skip(tag));
    if (found === undefined) throw new ParseError(`expected ${tags.join(" or ")} at byte ${this.#offset}`);
    return found;
  }

  #unsigned(size: number): number {
    return this.take(size).reduce((value, byte) => value * 256 + byte, 0);
  }

  word8(): number {
    return this.#unsigned(1);
  }

  word16(): number {
    return this.#unsigned(2);
  }

  word32(): number {
    return this.#unsigned(4);
  }

  int64(): number {
    const value = this.#unsigned(8);
    if (!Number.isSafeInteger(value)) throw new ParseError(`expected an integer below 2^53, got ${value}`);
    return value;
  }

  bool(): boolean {
    return this.tag("T", "F") === "T";
  }

  short(): Bytes {
    return this.take(this.word8());
  }

  large(): Bytes {
    return this.take(this.word16());
  }

  maybe<T>(parse: (parser: Parser) => T): T | undefined {
    return this.tag("0", "1") === "1" ? parse(this) : undefined;
  }

  list<T>(parse: (parser: Parser) => T): T[] {
    return Array.from({ length: this.word8() }, () => parse(this));
  }
}

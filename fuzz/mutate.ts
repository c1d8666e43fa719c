// Changes an input at random. The same seed gives the same changes.

import { seededRandom } from "../test/support/seededEnv.js";

export class Dice {
  readonly bytes: (length: number) => Uint8Array;
  #words = new Uint32Array();
  #next = 0;

  constructor(seed: string | number) {
    this.bytes = seededRandom(seed);
  }

  below(limit: number): number {
    if (this.#next === this.#words.length)
      [this.#words, this.#next] = [new Uint32Array(this.bytes(4096).buffer), 0];
    return Math.floor((this.#words[this.#next++] / 2 ** 32) * limit);
  }

  /** Below `limit`, with each order of magnitude as likely as the next. */
  small(limit: number): number {
    return this.below(Math.min(limit, 2 << this.below(32 - Math.clz32(limit))));
  }

  pick<T>(choices: ArrayLike<T>): T {
    return choices[this.below(choices.length)];
  }
}

export interface Material {
  readonly corpus: readonly Uint8Array[];
  /** Tags and names that the parsers look for. */
  readonly words: readonly string[];
  readonly maxLength: number;
}

const EDGE_BYTES = [0, 1, 2, 0x1f, 0x20, 0x7f, 0x80, 0x81, 0x82, 0xfe, 0xff];
const EDGE_TEXTS = [..."\0\n\r\t !\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~0a\u00a0\u00e9\u200d\u2028\u202e\ufeff😀"];
const EDGE_VALUES = [null, true, -1, 0, 0.5, 2 ** 53, 1e308, "", "\ud800", "__proto__", [], {}, [[]], [null]];

/** Short inputs run sooner, and a change in one is likelier to matter. Past 500 bytes, the chance falls with length. */
export function pickInput(dice: Dice, corpus: readonly Uint8Array[]): Uint8Array {
  for (;;) {
    const input = dice.pick(corpus);
    if (dice.below(input.length) < 500) return input;
  }
}

const splice = (input: Uint8Array, at: number, removed: number, added: Uint8Array = new Uint8Array()) =>
  Buffer.concat([input.subarray(0, at), added, input.subarray(at + removed)]);

const stretch = (dice: Dice, of: Uint8Array, at = dice.below(of.length)) =>
  of.subarray(at, at + 1 + dice.small(of.length - at));

/** Every place in a JSON text's value, as its holder and key. The first is the whole. */
function jsonPlaces(input: Uint8Array): [holder: object, key: string][] {
  const places = [];
  const holders = [{ whole: JSON.parse(Buffer.from(input).toString()) }];
  for (const holder of holders) {
    for (const [key, value] of Object.entries(holder)) {
      places.push([holder, key]);
      if (value instanceof Object) holders.push(value);
    }
  }
  return places;
}

/** Changes of bytes seldom leave JSON well-formed, so this changes one value. */
function changeJson(dice: Dice, input: Uint8Array, { corpus, words, maxLength }: Material): Uint8Array {
  const HOLE = "\uffff";
  const replacements = [
    () => JSON.stringify(dice.pick(EDGE_VALUES)),
    () => JSON.stringify(dice.pick(words)),
    (old: string) => `{${JSON.stringify(dice.pick(words))}:${old}}`,
    (old: string) => `${old},${JSON.stringify(dice.pick(words))}:${old}`,
    (old: string, depth = dice.small(maxLength / 2)) => "[".repeat(depth) + old + "]".repeat(depth),
    () => {
      const [holder, key] = dice.pick(jsonPlaces(pickInput(dice, corpus)));
      return JSON.stringify(holder[key]);
    },
  ];
  try {
    const places = jsonPlaces(input);
    const [holder, key] = dice.pick(places);
    const replacement = dice.pick(replacements)(JSON.stringify(holder[key]));
    holder[key] = HOLE;
    return Buffer.from(JSON.stringify(places[0][0].whole).replace(`"${HOLE}"`, () => replacement));
  } catch {
    return input;
  }
}

type Change = (dice: Dice, input: Uint8Array, at: number, material: Material) => Uint8Array;

const CHANGES: readonly Change[] = [
  (dice, input, at) => splice(input, at, 1, Uint8Array.of(input[at] ^ (1 << dice.below(8)))),
  (dice, input, at) => splice(input, at, 1, Uint8Array.of(input[at] + dice.below(9) - 4)),
  (dice, input, at) => splice(input, at, 1, Uint8Array.of(dice.below(256))),
  (dice, input, at, _, length = 1 << dice.below(4)) =>
    splice(input, at, length, new Uint8Array(length).fill(dice.pick(EDGE_BYTES))),
  (dice, input, at) => splice(input, at, 0, dice.bytes(1 + dice.small(16))),
  (dice, input, at) => splice(input, at, 1 + dice.small(input.length - at)),
  (dice, input, at) => splice(input, at, dice.below(2), Buffer.from(dice.pick(EDGE_TEXTS))),
  (dice, input, at, { words }, word = Buffer.from(dice.pick(words))) =>
    splice(input, at, dice.below(2) * word.length, word),
  (dice, input, at, { corpus }, part = stretch(dice, pickInput(dice, corpus))) =>
    splice(input, at, dice.below(2) * part.length, part),
  // A long run of one short pattern is what makes a regular expression backtrack.
  (dice, input, at, { maxLength }) => {
    const pattern = stretch(dice, input.subarray(at, at + 16), 0);
    if (pattern.length === 0) return input;
    return splice(input, at, 0, Buffer.alloc(dice.small(Math.max(0, maxLength - input.length)), pattern));
  },
];

export function mutate(dice: Dice, input: Uint8Array, material: Material): Uint8Array {
  for (let changes = 1 + dice.small(6); changes > 0; changes--) {
    // Headers stand first, and a long body is mostly opaque.
    const at = dice.below(2) ? dice.small(input.length + 1) : dice.below(input.length + 1);
    const asJson = input[0] === "{".charCodeAt(0) && dice.below(4) > 0;
    input = asJson ? changeJson(dice, input, material) : dice.pick(CHANGES)(dice, input, at, material);
  }
  return new Uint8Array(input.subarray(0, material.maxLength));
}

// Compares our zstd decoder with the real library, through the `zstd` command: on frames that the library makes
// from generated content, and on damaged copies of them.

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { decompress, MAX_DECOMPRESSED_LENGTH } from "../src/chat/chatProtocol/zstd/decompress.js";
import { ParseError } from "../src/smp/errors.js";
import { type Dice, mutate } from "./mutate.js";
import type { Run } from "./search.js";
import { chatJson } from "./seeds.js";

const BATCH = 25;
const DAMAGED_COPIES = 8;

/** One process for the whole batch. An input that the library refuses gives undefined. */
function zstd(inputs: Uint8Array[], options: string[], [from, to]: string[]): (Buffer | undefined)[] {
  const cwd = mkdtempSync(join(tmpdir(), "simplex-fuzz-"));
  try {
    inputs.forEach((input, i) => writeFileSync(join(cwd, i + from), input));
    const args = ["-qq", "--single-thread", ...options, ...inputs.map((_, i) => i + from)];
    const { error } = spawnSync("zstd", args, { cwd });
    if (error) throw new Error(`this target needs the zstd command: ${error.message}`);
    return inputs
      .map((_, i) => join(cwd, i + to))
      .map((path) => (existsSync(path) ? readFileSync(path) : undefined));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** Stretches of chat, noise, runs, skewed alphabets and repeats, which between them call for every kind of block. */
function content(dice: Dice, samples: Uint8Array[]): Uint8Array {
  const output = Buffer.alloc(dice.small(MAX_DECOMPRESSED_LENGTH + 1));
  const kinds = [
    () => dice.pick(samples),
    (length: number) => dice.bytes(length),
    (length: number) => new Uint8Array(length).fill(dice.below(256)),
    (length: number, _, letters = 2 + dice.small(255)) =>
      new Uint8Array(length).map(() => dice.small(letters)),
    (length: number, filled: number) => output.subarray(dice.below(filled), filled).subarray(0, length),
  ];
  const longest = 1 + dice.small(output.length);
  for (let filled = 0; filled < output.length;) {
    const part = dice.pick(kinds)(1 + dice.below(longest), filled);
    filled += Buffer.from(part).copy(output, filled);
  }
  return output;
}

const compressionOptions = (dice: Dice): string[] => [
  dice.below(4) ? `-${1 + dice.below(19)}` : `--fast=${1 + dice.small(20)}`,
  // Damage would seldom get past a checksum, and SimpleX writes none.
  dice.below(8) ? "--no-check" : "--check",
  ...dice.pick([[], [], ["--compress-literals"], ["--no-compress-literals"]]),
  ...dice.pick([[], [], [`--target-compressed-block-size=${64 + dice.small(4000)}`], ["--zstd=wlog=10"]]),
];

function ours(frame: Uint8Array): Buffer | undefined {
  try {
    return Buffer.from(decompress(frame));
  } catch (error) {
    if (error instanceof ParseError) return undefined;
    throw error;
  }
}

export function compareWithLibrary({ dice, words, isOver, onInput, onFinding }: Run) {
  const samples = chatJson();
  const figures = { whole: 0, "damaged and read by both": 0, "by the library alone": 0, "by ours alone": 0 };
  const faults = new Set<string>();
  function report(fault: string, input: Uint8Array) {
    if (!faults.has(fault)) onFinding({ fault, input });
    faults.add(fault);
  }

  while (!isOver()) {
    const contents = Array.from({ length: BATCH }, () => content(dice, samples));
    const options = compressionOptions(dice);
    const corpus = zstd(contents, options, ["", ".zst"]);
    if (corpus.includes(undefined)) throw new Error(`zstd ${options.join(" ")} failed`);
    corpus.forEach((frame, i) => {
      onInput(frame);
      figures.whole++;
      if (!ours(frame)?.equals(contents[i])) report("misreads a frame that the library made", frame);
    });

    const material = { corpus, words, maxLength: 2 * MAX_DECOMPRESSED_LENGTH };
    const damaged = corpus.flatMap((frame) =>
      Array.from({ length: DAMAGED_COPIES }, () => mutate(dice, frame, material)),
    );
    zstd(damaged, ["--decompress", "--no-check"], [".zst", ""]).forEach((expected, i) => {
      onInput(damaged[i]);
      const actual = ours(damaged[i]);
      if (actual && expected) {
        figures["damaged and read by both"]++;
        if (!actual.equals(expected)) report("reads other bytes than the library", damaged[i]);
      } else if (actual) {
        figures["by ours alone"]++;
        report("reads a frame that the library refuses", damaged[i]);
      } else if (expected) {
        // Ours is meant to be the stricter: it takes one frame, with its size, up to a limit.
        figures["by the library alone"]++;
      }
    });
  }
  return figures;
}

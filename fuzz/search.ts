// Mutates a target's seeds, and keeps each input that takes the code somewhere new.

import { Coverage, forgetBranches } from "./coverage.js";
import { type Dice, mutate, pickInput } from "./mutate.js";
import { cpuMs, LIMITS } from "./watchdog.mjs";

export interface Target {
  /** Each gets every input. One may also throw to say that a result breaks a rule. */
  readonly parsers: readonly ((input: Uint8Array) => unknown)[];
  /** All that may be thrown. */
  readonly errors: readonly (new (...args: never[]) => Error)[];
  readonly seeds: () => Uint8Array[] | Promise<Uint8Array[]>;
  /** The most that the layer below can deliver. */
  readonly maxLength: number;
}

export interface Finding {
  readonly fault: string;
  readonly input: Uint8Array;
}

export interface Run {
  readonly dice: Dice;
  readonly words: readonly string[];
  readonly isOver: () => boolean;
  /** Called before an input is tried. */
  readonly onInput: (input: Uint8Array) => void;
  readonly onFinding: (finding: Finding) => void;
}

/** What came out other than a typed error, and from where. */
export async function faultOf({ parsers, errors }: Target, input: Uint8Array): Promise<string | undefined> {
  for (const parse of parsers) {
    try {
      await parse(input);
    } catch (error) {
      if (!errors.some((type) => error instanceof type)) {
        return `${error} ${/^ +(at [^(\n]*)/m.exec(error?.stack)?.[1] ?? ""}`.trim();
      }
    }
  }
  return undefined;
}

/** The least of three, because compiling and collecting garbage count too. */
async function costMs(target: Target, input: Uint8Array): Promise<number> {
  const costs = [];
  for (let i = 0; i < 3; i++) {
    const started = cpuMs();
    await faultOf(target, input);
    costs.push(cpuMs() - started);
  }
  return Math.min(...costs);
}

/** Cuts out whatever the fault does not need. */
async function shrink(input: Uint8Array, stillFails: (input: Uint8Array) => Promise<boolean>) {
  for (let size = input.length >> 1; size > input.length >> 8; size >>= 1) {
    for (let at = 0; at < input.length;) {
      const shorter = new Uint8Array(Buffer.concat([input.subarray(0, at), input.subarray(at + size)]));
      if (await stillFails(shorter)) input = shorter;
      else at += size;
    }
  }
  return input;
}

export async function search(target: Target, { dice, words, isOver, onInput, onFinding }: Run) {
  const corpus = (await target.seeds()).map((seed) => new Uint8Array(seed));
  const material = { corpus, words, maxLength: target.maxLength };
  const coverage = new Coverage();
  const faults = new Set<string>();
  let slowest = { ms: 0, input: corpus[0] };

  function attempt(input: Uint8Array) {
    onInput(input);
    return faultOf(target, input);
  }

  /** Returns whether the input is worth keeping. */
  async function examine(input: Uint8Array): Promise<boolean> {
    forgetBranches();
    const started = performance.now();
    const fault = await attempt(input);
    const elapsed = performance.now() - started;
    const isNew = coverage.collect();
    // The clock only says which inputs to measure, so a busy machine causes no finding.
    const ms = elapsed > slowest.ms ? await costMs(target, input) : 0;
    if (ms > slowest.ms) slowest = { ms, input };
    const kind = fault?.replace(/\d+/g, "N");
    if (kind && !faults.has(kind)) {
      faults.add(kind);
      onFinding({ fault, input: await shrink(input, async (shorter) => (await attempt(shorter)) === fault) });
    }
    return isNew && !fault;
  }

  for (const seed of corpus) await examine(seed);
  const seedEdges = coverage.edges;
  while (!isOver()) {
    const input = mutate(dice, pickInput(dice, corpus), material);
    if (await examine(input)) corpus.push(input);
  }
  const slowestMs = Math.ceil(slowest.ms);
  if (slowestMs > LIMITS.slowMs) onFinding({ fault: `takes ${slowestMs} ms`, input: slowest.input });
  return { "slowest ms": slowestMs, edges: coverage.edges, "from the seeds": seedEdges };
}

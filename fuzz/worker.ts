// Runs one target for watchdog.mjs. On the main thread it only tells the targets' names.

import "./coverage.js";
import { isMainThread, parentPort, workerData } from "node:worker_threads";
import { Dice } from "./mutate.js";
import { type Run, search } from "./search.js";
import { targets } from "./targets.js";
import { CurrentInput } from "./watchdog.mjs";
import { compareWithLibrary } from "./zstdLibrary.js";

const jobs = {
  ...Object.fromEntries(
    Object.entries(targets).map(([name, target]) => [name, (run) => search(target, run)]),
  ),
  zstdLibrary: compareWithLibrary,
};

export const names = Object.keys(jobs);

if (!isMainThread) {
  const { name, seconds, seed, words, memory } = workerData;
  const current = new CurrentInput(memory);
  const end = performance.now() + 1000 * seconds;
  const run: Run = {
    dice: new Dice(`${name} ${seed}`),
    words,
    isOver: () => performance.now() > end,
    onInput: (input) => current.set(input),
    onFinding: (finding) => parentPort.postMessage({ finding }),
  };
  parentPort.postMessage({ figures: await jobs[name](run) });
}

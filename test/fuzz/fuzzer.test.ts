// The fuzzer has to find what is there to be found.

import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { instrument } from "../../fuzz/instrument.mjs";
import { Dice } from "../../fuzz/mutate.js";
import { search } from "../../fuzz/search.js";
import { LIMITS, runWorker } from "../../fuzz/watchdog.mjs";
import { inProject } from "../../scripts/project.mjs";
import { ParseError } from "../../src/smp/errors.js";

const PLANTED = `(input) => {
  const [a, b, c, d, e] = String.fromCharCode(...input);
  if (a !== "F") throw new ParseError("no F");
  if (b === "A") return c === "U" && (d === "L" ? e === "T" && input.missing.field : 0);
}`;

async function findPlanted(source: string, words: string[]) {
  const findings = [];
  let executions = 0;
  await search(
    {
      parsers: [new Function("ParseError", `return ${source}`)(ParseError)],
      errors: [ParseError],
      seeds: () => [new Uint8Array(8)],
      maxLength: 8,
    },
    {
      dice: new Dice(0),
      words,
      isOver: () => findings.length > 0 || executions > 50_000,
      onInput: () => executions++,
      onFinding: (finding) => findings.push(finding),
    },
  );
  return findings;
}

test("coverage leads to a fault behind five exact bytes, which blind mutation misses", async () => {
  const words = new Set();
  const instrumented = instrument("planted", PLANTED, words);
  const [{ fault, input }] = await findPlanted(instrumented, [...words]);
  expect(fault).toMatch(/^TypeError/);
  expect(Buffer.from(input).toString()).toBe("FAULT");
  expect(await findPlanted(PLANTED, [...words])).toEqual([]);
});

test.each([
  ["does not end", "for (;;);", { hangMs: 1000 }],
  ["memory limit", "for (const kept = []; ; ) kept.push(new Array(1000).fill(0.5));", { heapMB: 16 }],
])("a parser is stopped, and its input kept: %s", async (fault, code, limits) => {
  const program = `import { workerData } from "node:worker_threads";
    import { CurrentInput } from "${pathToFileURL(inProject("fuzz/watchdog.mjs"))}";
    new CurrentInput(workerData.memory).set([1, 2, 3]);
    ${code}`;
  const findings = [];
  const url = new URL(`data:text/javascript,${encodeURIComponent(program)}`);
  await runWorker(url, {}, (finding) => findings.push(finding), {
    ...LIMITS,
    processMB: Infinity,
    ...limits,
  });
  expect(findings).toEqual([{ fault: expect.stringContaining(fault), input: Uint8Array.of(1, 2, 3) }]);
});

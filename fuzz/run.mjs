// npm run fuzz [-- TARGET... --seconds 300 --seed 0] runs the named targets, or each in turn.
// It exits with 1 if an input made a parser misbehave, and leaves that input in .cache/fuzz/.

import { createHash } from "node:crypto";
import { relative } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { fail, inProject, writeAtomically } from "../scripts/project.mjs";
import { ensureDependencies } from "../scripts/setup.mjs";
import { runWorker } from "./watchdog.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: "string", default: "300" }, seed: { type: "string", default: "0" } },
});
const seconds = Number(values.seconds);
if (!(seconds > 0)) fail(`--seconds: expected a positive number, got ${values.seconds}`);

await ensureDependencies();
const { compileTypeScript } = await import("../scripts/typescript.mjs");
const { instrumenter } = await import("./instrument.mjs");
const { plugin, words } = instrumenter();
const program = await compileTypeScript("fuzz/worker.ts", [plugin]);
const { names } = await import(pathToFileURL(program));
const unknown = positionals.find((name) => !names.includes(name));
if (unknown) fail(`Unknown target ${unknown}: expected ${names.join(", ")}`);

async function keep(name, { fault, input }) {
  process.exitCode = 1;
  const hash = createHash("sha256").update(input).digest("hex").slice(0, 8);
  const path = inProject(".cache/fuzz", `${name}-${hash}`);
  await writeAtomically(path, input);
  // A fault may quote the input, which is no text for a terminal.
  console.error(`${name}: ${JSON.stringify(fault)}\n  ${input.length} bytes in ${relative(".", path)}`);
}

for (const name of positionals.length > 0 ? positionals : names) {
  const job = { name, seconds, seed: values.seed, words: [...words].sort() };
  const figures = await runWorker(program, job, (finding) => void keep(name, finding));
  const cells = Object.entries(figures).map(([label, value]) => `${label} ${value.toLocaleString("en")}`);
  console.log(`${name}: ${cells.join(", ")}`);
}

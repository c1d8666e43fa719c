// Usage: node scripts/run.mjs test/simulation/run.ts FIRST LAST [PROGRESS_FILE]
// Runs the seeds from FIRST to LAST. With a progress file, a run that was stopped goes on where it was.

import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { simulate } from "./simulation.js";

const SEEDS_PER_REPORT = 100;

const [first, last] = process.argv.slice(2, 4).map(Number);
const file = process.argv[4];
if (!Number.isInteger(first) || !Number.isInteger(last) || first > last) {
  console.error("usage: run.ts FIRST LAST [PROGRESS_FILE]");
  process.exit(2);
}

const totals =
  file && existsSync(file)
    ? JSON.parse(readFileSync(file, "utf8"))
    : {
        first,
        next: first,
        failedSeeds: [],
        messages: 0,
        messageKeys: 0,
        steps: 0,
        faults: {},
        cpuSeconds: 0,
      };
if (totals.first !== first) {
  console.error(`${file} belongs to a run that began at seed ${totals.first}`);
  process.exit(2);
}

while (totals.next <= last) {
  const seed = totals.next++;
  const cpuBefore = process.cpuUsage();
  const { plan, violations, trace, faults, keys } = await simulate(seed);
  const { user, system } = process.cpuUsage(cpuBefore);
  totals.cpuSeconds += (user + system) / 1e6;
  totals.messages += plan.messages.owner + plan.messages.guest;
  totals.messageKeys += keys.length;
  totals.steps += trace.length;
  for (const fault of faults) totals.faults[fault] = (totals.faults[fault] ?? 0) + 1;
  if (violations.length > 0) {
    totals.failedSeeds.push(seed);
    console.log(`seed ${seed}: ${JSON.stringify(plan)}\n  ${violations.join("\n  ")}`);
  }
  if (file && (seed % SEEDS_PER_REPORT === 0 || seed === last)) {
    writeFileSync(`${file}.new`, JSON.stringify(totals));
    renameSync(`${file}.new`, file);
  }
}
console.log(totals);
process.exitCode = totals.failedSeeds.length > 0 ? 1 : 0;

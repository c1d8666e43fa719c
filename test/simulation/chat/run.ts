// Usage: node scripts/run.mjs test/simulation/chat/run.ts FIRST LAST

import { simulateChat } from "./simulation.js";

const [first, last] = process.argv.slice(2).map(Number);
if (!Number.isInteger(first) || !Number.isInteger(last) || first > last) {
  console.error("usage: run.ts FIRST LAST");
  process.exit(2);
}

const totals = { failedSeeds: [], messages: 0, outcomes: {}, steps: {} };
const count = (counts, name) => (counts[name] = (counts[name] ?? 0) + 1);
for (let seed = first; seed <= last; seed++) {
  const { violations, trace, outcome, messages } = await simulateChat(seed);
  totals.messages += messages;
  count(totals.outcomes, outcome ?? "none");
  for (const step of trace) count(totals.steps, step);
  if (violations.length === 0) continue;
  totals.failedSeeds.push(seed);
  console.log(`seed ${seed}: ${trace.join(" ")}\n  ${violations.join("\n  ")}`);
}
const { user, system } = process.cpuUsage();
console.log({ ...totals, cpuSeconds: (user + system) / 1e6 });
process.exitCode = totals.failedSeeds.length > 0 ? 1 : 0;

// node scripts/test.mjs PROJECT[,PROJECT] [ARGUMENT...] installs, builds and runs Vitest, as `npm test` does.

import { fail, inProject, run } from "./project.mjs";
import { ensureBrowser, ensureBuilt, ensureDependencies } from "./setup.mjs";

const [projects, ...args] = process.argv.slice(2);

await ensureDependencies();
const browser = await ensureBrowser().catch((error) => fail(error.message));
await ensureBuilt([]);
process.exitCode = await run(
  process.execPath,
  [
    inProject("node_modules/vitest/vitest.mjs"),
    "run",
    ...projects.split(",").map((name) => `--project=${name}`),
    ...args,
  ],
  { env: { ...process.env, CHROME_PATH: browser, WIDGET_JS: inProject("dist/widget.js") } },
);

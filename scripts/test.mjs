// npm test [-- FILTER...] and npm run test:interop [-- FILTER...] install, build and run Vitest.

import { fail, inProject, run } from "./project.mjs";
import { ensureBrowser, ensureBuilt, ensureDependencies } from "./setup.mjs";

const args = process.argv.slice(2).filter((arg) => arg !== "--interop");
const projects = process.argv.includes("--interop") ? ["interop"] : ["unit", "browser"];

await ensureDependencies();
const browser = await ensureBrowser().catch((error) => fail(error.message));
await ensureBuilt([]);
process.exitCode = await run(
  process.execPath,
  [
    inProject("node_modules/vitest/vitest.mjs"),
    "run",
    ...projects.map((name) => `--project=${name}`),
    ...args,
  ],
  { env: { ...process.env, CHROME_PATH: browser, WIDGET_JS: inProject("dist/widget.js") } },
);

// npm start [-- OPTION...] installs, builds and runs `simplex-widget demo`.

import { pathToFileURL } from "node:url";
import { inProject } from "./project.mjs";
import { ensureBuilt, ensureDependencies } from "./setup.mjs";

await ensureDependencies();
await ensureBuilt(["widget", "library"]);
// In this very process, so that signals and typed lines reach the demo with nothing in between.
process.argv.splice(2, 0, "demo");
await import(pathToFileURL(inProject("dist/lib/cli.js")));

// node scripts/run.mjs FILE.ts [ARGUMENT...]

import { resolve } from "node:path";
import { fail, supervise } from "./project.mjs";
import { spawnTypeScript } from "./typescript.mjs";

const [file, ...args] = process.argv.slice(2);
if (!file) fail("Usage: node scripts/run.mjs FILE.ts [ARGUMENT...]");
process.exitCode = await supervise(await spawnTypeScript(resolve(file), args, { stdio: "inherit" }));

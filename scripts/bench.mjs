// npm run bench [-- NAME [ARGUMENT...]] runs bench/NAME.bench.ts, or every benchmark in turn.

import { readdirSync } from "node:fs";
import { fail, inProject, root, supervise } from "./project.mjs";
import { ensureDependencies } from "./setup.mjs";

const SUFFIX = ".bench.ts";
const names = readdirSync(inProject("bench"))
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const [chosen, ...args] = process.argv.slice(2);
if (chosen && !names.includes(chosen)) fail(`Unknown benchmark ${chosen}: expected ${names.join(", ")}`);

await ensureDependencies();
const { spawnTypeScript } = await import("./typescript.mjs");
for (const name of chosen ? [chosen] : names) {
  console.log(`\n# ${name}\n`);
  const options = { cwd: root, stdio: "inherit", execArgv: ["--expose-gc"] };
  if ((await supervise(await spawnTypeScript(`bench/${name}${SUFFIX}`, args, options))) !== 0) {
    process.exitCode = 1;
  }
}

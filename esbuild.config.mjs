// node esbuild.config.mjs [widget] [library] [types]     (default: all three)
//
//   --quick     skip the second minifier pass: larger scripts, and not the reproducible ones
//   --by-file   break the sizes down by file
//   --gate      fail if a script or the frame is over its size gate
//   --out DIR   write to DIR instead of dist/

import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildLibrary, buildTypes } from "./scripts/build/library.mjs";
import { measure, SIZE_GATES, sizeTable } from "./scripts/build/size.mjs";
import { bundleAll, writeAll } from "./scripts/build/widget.mjs";
import { fail, inProject } from "./scripts/project.mjs";

const flag = { type: "boolean" };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: flag, "by-file": flag, gate: flag, out: { type: "string" } },
});
const out = inProject(values.out ?? "dist");

let bundling;
const bundled = () => (bundling ??= bundleAll({ quick: values.quick }));

const targets = {
  async widget() {
    const built = await bundled();
    await writeAll(out, built);
    const [widget, , embed] = built.scripts;
    const byFile = values["by-file"];
    const sizes = Object.entries(measure(built));
    const bytes = (count) => count.toLocaleString("en");
    // On stderr, since `npm pack` runs this build and its callers read the file's name from stdout.
    for (const script of byFile ? [widget, embed] : [widget])
      console.error(`${sizeTable(script, { byFile })}\n`);
    for (const [name, size] of sizes)
      console.error(`${name}: ${bytes(size)} gzipped (gate: ${bytes(SIZE_GATES[name])})`);
    console.error(widget.integrity);
    const over = sizes.filter(([name, size]) => size > SIZE_GATES[name]).map(([name]) => name);
    if (values.gate && over.length > 0) throw new Error(`Over the size gate: ${over.join(", ")}`);
  },
  // `mountWidget` names the frame of the same build.
  library: async () => buildLibrary(join(out, "lib"), (await bundled()).frame.define),
  types: () => buildTypes(join(out, "types")),
};

const chosen = positionals.length > 0 ? positionals : Object.keys(targets);
const unknown = chosen.find((target) => !Object.hasOwn(targets, target));
if (unknown) fail(`Unknown target ${unknown}: expected ${Object.keys(targets).join(", ")}`);
await Promise.all(chosen.map((target) => targets[target]())).catch((error) => fail(error.message));

// node esbuild.config.mjs [widget] [library] [types]     (default: all three)
//
//   --quick     skip the second minifier pass: a larger widget.js, and not the reproducible one
//   --by-file   break the size down by file
//   --gate      fail if widget.js is over its size gate
//   --out DIR   write to DIR instead of dist/

import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildLibrary, buildTypes } from "./scripts/build/library.mjs";
import { gzippedSize, SIZE_GATE, sizeTable } from "./scripts/build/size.mjs";
import { buildWidget } from "./scripts/build/widget.mjs";
import { fail, inProject } from "./scripts/project.mjs";

const flag = { type: "boolean" };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: flag, "by-file": flag, gate: flag, out: { type: "string" } },
});
const out = inProject(values.out ?? "dist");

const targets = {
  async widget() {
    const widget = await buildWidget(out, { quick: values.quick });
    // On stderr, since `npm pack` runs this build and its callers read the file's name from stdout.
    console.error(`${sizeTable(widget, { byFile: values["by-file"] })}\n${widget.integrity}`);
    const excess = gzippedSize(widget.code) - SIZE_GATE;
    if (values.gate && excess > 0) throw new Error(`widget.js is ${excess} gzipped bytes over its gate`);
  },
  library: () => buildLibrary(join(out, "lib")),
  types: () => buildTypes(join(out, "types")),
};

const chosen = positionals.length > 0 ? positionals : Object.keys(targets);
const unknown = chosen.find((target) => !Object.hasOwn(targets, target));
if (unknown) fail(`Unknown target ${unknown}: expected ${Object.keys(targets).join(", ")}`);
await Promise.all(chosen.map((target) => targets[target]())).catch((error) => fail(error.message));

// Runs a TypeScript file in a process of its own, for tests and benchmarks. Node 20 cannot do so by itself.

import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { extname, parse } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";
import { inProject, root, writeAtomically } from "./project.mjs";

/** Bundling moves the code, so each module is told where its source is. */
const keepSourceUrls = {
  name: "keep-source-urls",
  setup(bundler) {
    bundler.onLoad({ filter: /\.(ts|mjs)$/ }, async ({ path }) => ({
      contents: (await readFile(path, "utf8")).replace(/\bimport\.meta\.url\b/g, () =>
        JSON.stringify(pathToFileURL(path)),
      ),
      loader: extname(path) === ".ts" ? "ts" : "js",
    }));
  },
};

/** Takes a URL or a path from the project's root, and returns the path of a module that Node can run. */
export async function compileTypeScript(file, plugins = []) {
  const entry = file instanceof URL ? fileURLToPath(file) : inProject(file);
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    write: false,
    format: "esm",
    platform: "node",
    target: "node20",
    packages: "external",
    plugins: [...plugins, keepSourceUrls],
  });
  const [{ contents }] = outputFiles;
  const hash = createHash("sha256").update(contents).digest("hex").slice(0, 16);
  const compiled = inProject(".cache/run", `${parse(entry).name}-${hash}.mjs`);
  await writeAtomically(compiled, contents);
  return compiled;
}

/** Like `spawn`, with `execArgv` for Node's own flags. The child is the program itself, with no wrapper. */
export async function spawnTypeScript(file, args = [], { execArgv = [], ...options } = {}) {
  return spawn(process.execPath, [...execArgv, await compileTypeScript(file), ...args], options);
}

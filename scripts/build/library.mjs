import { readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { inProject, root, run, writeAtomically } from "../project.mjs";
import { cssAsText } from "./browserOptions.mjs";

const entryPoints = {
  index: "src/index.ts",
  mount: "src/entries/mount.ts",
  global: "src/entries/global.ts",
  node: "src/server/index.ts",
  cli: "src/server/cli/main.ts",
};

/** The ES modules and the command. They share chunks, so a class is the same class from every entry. */
export async function buildLibrary(folder, define) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints,
    outdir: folder,
    bundle: true,
    splitting: true,
    write: false,
    format: "esm",
    platform: "neutral",
    target: "es2022",
    packages: "external",
    external: ["node:*"],
    define,
    plugins: [cssAsText],
  });
  for (const { path, text } of outputFiles) {
    await writeAtomically(path, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
  const current = new Set(outputFiles.map(({ path }) => basename(path)));
  const stale = (await readdir(folder)).filter((file) => file.endsWith(".js") && !current.has(file));
  await Promise.all(stale.map((file) => rm(join(folder, file), { force: true })));
}

/** Errors are for `npm run typecheck` to report: skipping the check makes this several times quicker. */
export async function buildTypes(folder) {
  await rm(folder, { recursive: true, force: true });
  const tsc = inProject("node_modules/typescript/bin/tsc");
  const flags = [
    "--noEmit",
    "false",
    "--noCheck",
    "--declaration",
    "--emitDeclarationOnly",
    "--stripInternal",
  ];
  if ((await run(process.execPath, [tsc, ...flags, "--outDir", folder])) !== 0) throw new Error("tsc failed");
}

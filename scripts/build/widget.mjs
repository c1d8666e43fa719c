import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { inProject, readJson, writeAtomically } from "../project.mjs";
import { browserOptions } from "./browserOptions.mjs";

const NOTICES_FILE = "widget.js.LICENSE.txt";
const { name, version, license } = readJson("package.json");
const banner = `/*! ${name} ${version} | ${license} | see ${NOTICES_FILE} */`;

/** The first pass alone: it takes a fraction of a second and writes nothing. */
export async function bundleWidget() {
  const { outputFiles, metafile } = await build({
    ...browserOptions,
    entryPoints: ["src/ui/widget.ts"],
    minify: true,
    metafile: true,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  const modules = Object.entries(inputs).map(([path, { bytesInOutput }]) => ({ path, bytes: bytesInOutput }));
  return { code: outputFiles[0].text, modules: modules.filter(({ bytes }) => bytes > 0) };
}

/** Terser takes seconds, and its choice of names compresses better than esbuild's. */
async function minifyAgain(code) {
  const { minify } = await import("terser");
  const result = await minify(code, { ecma: 2020, compress: { passes: 2 }, format: { ascii_only: true } });
  return result.code;
}

export const packageOf = (path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1];

function licenceNotices(modules) {
  const packages = [...new Set(modules.map(({ path }) => packageOf(path)))].filter(Boolean).sort();
  const notices = packages.map((dependency) => {
    const folder = inProject("node_modules", dependency);
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    if (!file) throw new Error(`${dependency} has no licence file to ship with the widget`);
    const heading = `${dependency} ${readJson(join(folder, "package.json")).version}`;
    return `${heading}\n\n${readFileSync(join(folder, file), "utf8").trim()}`;
  });
  const own = `${name} ${version} is free software under ${license}. It includes the libraries below.`;
  return `${[own, ...notices].join(`\n\n${"-".repeat(79)}\n\n`)}\n`;
}

/** Writes widget.js, its integrity value and its licence notices. The bytes depend on the source alone. */
export async function buildWidget(folder, { quick = false } = {}) {
  const bundle = await bundleWidget();
  const code = `${banner}\n${quick ? bundle.code : await minifyAgain(bundle.code)}`;
  const integrity = `sha384-${createHash("sha384").update(code).digest("base64")}`;
  await writeAtomically(join(folder, "widget.js"), code);
  await writeAtomically(join(folder, "widget.js.sha384"), `${integrity}\n`);
  await writeAtomically(join(folder, NOTICES_FILE), licenceNotices(bundle.modules));
  return { code, integrity, bundle };
}

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { inProject, readJson, writeAtomically } from "../project.mjs";
import { browserOptions } from "./browserOptions.mjs";

const NOTICES_FILE = "widget.js.LICENSE.txt";
const { name, version, license, devDependencies } = readJson("package.json");
const banner = `/*! ${name} ${version} | ${license} | see ${NOTICES_FILE} */`;

/**
 * A classic script is decoded as the including page is, unless it starts with a byte order mark, which wins even
 * over Content-Type (HTML, "fetch a classic script"; Encoding, "decode"). That is smaller than escapes.
 */
const withHeader = (code) => `\uFEFF${banner}\n${code}`;

/** The first pass alone: it takes a fraction of a second and writes nothing. */
export async function bundleWidget() {
  const { outputFiles, metafile } = await build({
    ...browserOptions,
    entryPoints: ["src/ui/widget.ts"],
    charset: "utf8",
    minify: true,
    metafile: true,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  const modules = Object.entries(inputs).map(([path, { bytesInOutput }]) => ({ path, bytes: bytesInOutput }));
  return { code: withHeader(outputFiles[0].text), modules: modules.filter(({ bytes }) => bytes > 0) };
}

/** The two rewrites that are off make the code shorter and its gzip longer. */
const TERSER_OPTIONS = {
  ecma: 2020,
  compress: { passes: 3, loops: false, lhs_constants: false },
  format: { comments: false },
};

/** Terser's output gzips about 3% smaller than esbuild's. It takes seconds, so it is kept by its input. */
async function minifyAgain(code) {
  const input = JSON.stringify([devDependencies.terser, TERSER_OPTIONS, code]);
  const kept = inProject(".cache/terser", `${createHash("sha256").update(input).digest("hex")}.js`);
  if (!existsSync(kept)) {
    const { minify } = await import("terser");
    await writeAtomically(kept, (await minify(code, structuredClone(TERSER_OPTIONS))).code);
  }
  return withHeader(readFileSync(kept, "utf8"));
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
  const code = quick ? bundle.code : await minifyAgain(bundle.code);
  const integrity = `sha384-${createHash("sha384").update(code).digest("base64")}`;
  await writeAtomically(join(folder, "widget.js"), code);
  await writeAtomically(join(folder, "widget.js.sha384"), `${integrity}\n`);
  await writeAtomically(join(folder, NOTICES_FILE), licenceNotices(bundle.modules));
  return { code, integrity, bundle };
}

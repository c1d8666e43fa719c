// One classic script for browsers, from an entry in src/entries.

import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { build } from "esbuild";
import { inProject, readJson, writeAtomically } from "../project.mjs";
import { browserOptions } from "./browserOptions.mjs";

export const NOTICES_FILE = "widget.js.LICENSE.txt";
const { name, version, license, devDependencies } = readJson("package.json");
const banner = `/*! ${name} ${version} | ${license} | see ${NOTICES_FILE} */`;

/**
 * A classic script is decoded as the including page is, unless it starts with a byte order mark, which wins even
 * over Content-Type (HTML, "fetch a classic script"; Encoding, "decode").
 */
const withHeader = (code) => `\uFEFF${banner}\n${code}`;

const TERSER_OPTIONS = { ecma: 2020, compress: { passes: 2 }, format: { comments: false } };

/** For a script that runs the chat in a site's own document. */
export const AMONG_OTHER_SCRIPTS = { inject: ["src/link/soundBuiltIns.ts"] };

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

export const integrityOf = (code) => `sha384-${createHash("sha384").update(code).digest("base64")}`;

/** For esbuild's `define`. */
export const constants = (values) =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [key, JSON.stringify(value)]));

/** `bundle` is the first pass, which is all that a quick build makes. The bytes depend on the source alone. */
export async function bundleScript(entry, { quick = false, ...options } = {}) {
  const { outputFiles, metafile } = await build({
    ...browserOptions,
    entryPoints: [`src/entries/${entry}.ts`],
    charset: "utf8",
    minify: true,
    metafile: true,
    ...options,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  const modules = Object.entries(inputs).map(([path, { bytesInOutput }]) => ({ path, bytes: bytesInOutput }));
  const bundle = { code: withHeader(outputFiles[0].text), modules: modules.filter(({ bytes }) => bytes > 0) };
  const code = quick ? bundle.code : await minifyAgain(bundle.code);
  return { code, integrity: integrityOf(code), bundle };
}

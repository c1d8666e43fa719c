// Everything that a browser loads: the three scripts that a tag can name, and the frame's files.

import { readdirSync, readFileSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { inProject, readJson, writeAtomically } from "../project.mjs";
import { bundleFrame } from "./frame.mjs";
import { AMONG_OTHER_SCRIPTS, bundleScript, NOTICES_FILE, packageOf } from "./script.mjs";

const { name, version, license } = readJson("package.json");

/** It is small enough to be written for browsers that can do no more than say that they are too old. */
const EMBED_TARGET = "es2020";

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

/** Writes nothing. */
export async function bundleAll({ quick = false } = {}) {
  const script = async (name, entry, options) => ({
    name,
    ...(await bundleScript(entry, { quick, ...options })),
  });
  const [frame, ...inPage] = await Promise.all([
    bundleFrame({ quick }),
    script("widget.js", "widget", AMONG_OTHER_SCRIPTS),
    script("widget.en.js", "widgetEn", AMONG_OTHER_SCRIPTS),
  ]);
  const embed = await script("embed.js", "embed", { define: frame.define, target: EMBED_TARGET });
  return { frame, scripts: [...inPage, embed] };
}

/** The frame's files come first, so that no script is there without them. */
export async function writeAll(folder, { frame, scripts }) {
  for (const { name, code } of frame.files) await writeAtomically(join(folder, "frame", name), code);
  for (const { name, code, integrity } of scripts) {
    await writeAtomically(join(folder, name), code);
    await writeAtomically(join(folder, `${name}.sha384`), `${integrity}\n`);
  }
  await writeAtomically(join(folder, NOTICES_FILE), licenceNotices(scripts[0].bundle.modules));
  for (const file of await readdir(join(folder, "frame"))) {
    const current = file.endsWith(".tmp") || frame.files.some(({ name }) => name === file);
    if (!current) await rm(join(folder, "frame", file), { force: true });
  }
}

/** Builds all of it into `folder`, and gives widget.js. */
export async function buildWidget(folder, options) {
  const built = await bundleAll(options);
  await writeAll(folder, built);
  return built.scripts[0];
}

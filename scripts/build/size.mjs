import { gzipSync } from "node:zlib";
import { packageOf } from "./script.mjs";

/** CI fails when one of these is larger, gzipped. "frame" is all that the frame loads, in its longest language. */
export const SIZE_GATES = {
  "embed.js": 9_000,
  "widget.en.js": 119_700,
  "widget.js": 139_700,
  frame: 121_900,
};

export const gzippedSize = (code) => gzipSync(code, { level: 9 }).length;

/** By the names of SIZE_GATES. */
export function measure({ scripts, frame }) {
  const sizes = (files) => files.map(({ code }) => gzippedSize(code));
  const firstLoad = [...sizes(frame.always), Math.max(...sizes(frame.locales))];
  return {
    ...Object.fromEntries(scripts.map(({ name, code }) => [name, gzippedSize(code)])),
    frame: firstLoad.reduce((sum, size) => sum + size),
  };
}

/** A library, or a folder of src/. */
const groupOf = (path) => packageOf(path) ?? /^src\/(ui\/(locales|styles)|[^/]+)/.exec(path)?.[0] ?? path;

/**
 * Compression has no exact cost per module. Each module's stretch of the first-pass bundle is gzipped on its
 * own, and the results are scaled to add up to the size of the finished file.
 */
export function sizeTable({ name, code, bundle }, { byFile = false } = {}) {
  const stretches = new Map();
  const firstPass = Buffer.from(bundle.code).toString("latin1");
  // Before the first module stand only the header and the bundler's helpers.
  let offset = firstPass.length - bundle.modules.reduce((sum, { bytes }) => sum + bytes, 0);
  for (const { path, bytes } of bundle.modules) {
    const key = byFile ? path.replace(/.*node_modules\//, "") : groupOf(path);
    stretches.set(key, (stretches.get(key) ?? "") + firstPass.slice(offset, offset + bytes));
    offset += bytes;
  }
  const rows = [...stretches].map(([key, text]) => ({
    key,
    minified: text.length,
    alone: gzippedSize(Buffer.from(text, "latin1")),
  }));
  const total = gzippedSize(code);
  const scale = total / rows.reduce((sum, { alone }) => sum + alone, 0);
  const line = (minified, gzipped, label) =>
    `${[minified, gzipped].map((cell) => cell.toLocaleString("en").padStart(9)).join("")}  ${label}`;
  return [
    line("minified", "gzipped", "module"),
    ...rows
      .sort((a, b) => b.alone - a.alone)
      .map(({ key, minified, alone }) => line(minified, Math.round(alone * scale), key)),
    line(Buffer.byteLength(code), total, name),
  ].join("\n");
}

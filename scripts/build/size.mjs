import { gzipSync } from "node:zlib";
import { packageOf } from "./widget.mjs";

/** CI fails when widget.js is larger than this, gzipped. */
export const SIZE_GATE = 89_700;

export const gzippedSize = (code) => gzipSync(code, { level: 9 }).length;

/** A library, or a folder of src/. */
const groupOf = (path) => packageOf(path) ?? /^src\/(ui\/(locales|styles)|[^/]+)/.exec(path)?.[0] ?? path;

/**
 * Compression has no exact cost per module. Each module's stretch of the first-pass bundle is gzipped on its
 * own, and the results are scaled to add up to the size of the finished file.
 */
export function sizeTable({ code, bundle }, { byFile = false } = {}) {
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
    line(Buffer.byteLength(code), total, `dist/widget.js (gate: ${SIZE_GATE.toLocaleString("en")} gzipped)`),
  ].join("\n");
}

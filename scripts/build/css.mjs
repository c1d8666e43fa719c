import { Features, transform } from "lightningcss";
import { BROWSERS } from "../compat/browsers.mjs";

/** Lightning CSS takes a version as three bytes. */
const targets = Object.fromEntries(
  Object.entries(BROWSERS).map(([name, version]) => {
    const [major, minor = 0] = version.split(".").map(Number);
    return [name === "safari_ios" ? "ios_saf" : name, (major << 16) | (minor << 8)];
  }),
);

/**
 * Logical properties would become rules on the language, not the direction, and `color-scheme` would gain
 * variables for a `light-dark()` that is never used.
 */
const exclude = Features.LogicalProperties | Features.LightDark;

/** Minifies a style sheet, and rewrites it for the oldest browsers: no nesting, and the prefixes that they need. */
export const lowerCss = (source, filename = "style.css") =>
  transform({ code: Buffer.from(source), filename, minify: true, targets, exclude }).code.toString();

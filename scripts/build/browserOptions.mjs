import { build } from "esbuild";
import { ESBUILD_TARGETS } from "../compat/browsers.mjs";
import { root } from "../project.mjs";
import { lowerCss } from "./css.mjs";

/** A style sheet with all that it imports, minified and lowered for the oldest browsers. */
export async function bundleCss(path) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: [path],
    bundle: true,
    write: false,
  });
  return lowerCss(outputFiles[0].text, path);
}

/** `import css from "./x.css"` gives the style sheet as a string, for a shadow root to adopt. */
export const cssAsText = {
  name: "css-as-text",
  setup(bundler) {
    bundler.onLoad({ filter: /\.css$/ }, async ({ path }) => ({
      contents: await bundleCss(path),
      loader: "text",
    }));
  },
};

/** esbuild options for one classic script. Tests and benchmarks add their own `entryPoints`. */
export const browserOptions = {
  absWorkingDir: root,
  bundle: true,
  write: false,
  format: "iife",
  platform: "browser",
  target: ESBUILD_TARGETS,
  jsx: "automatic",
  jsxImportSource: "preact",
  // A classic script is decoded with the encoding of the page that includes it.
  charset: "ascii",
  legalComments: "none",
  plugins: [cssAsText],
};

import { build } from "esbuild";
import { root } from "../project.mjs";
import { packLocales } from "./packLocales.mjs";

/** `import css from "./x.css"` gives the minified style sheet as a string, for a shadow root to adopt. */
export const cssAsText = {
  name: "css-as-text",
  setup(bundler) {
    bundler.onLoad({ filter: /\.css$/ }, async ({ path }) => {
      const { outputFiles } = await build({ entryPoints: [path], bundle: true, minify: true, write: false });
      return { contents: outputFiles[0].text.trim(), loader: "text" };
    });
  },
};

/** esbuild options for one classic script. Tests and benchmarks add their own `entryPoints`. */
export const browserOptions = {
  absWorkingDir: root,
  bundle: true,
  write: false,
  format: "iife",
  platform: "browser",
  target: "es2022",
  jsx: "automatic",
  jsxImportSource: "preact",
  // A classic script is decoded with the encoding of the page that includes it.
  charset: "ascii",
  legalComments: "none",
  plugins: [cssAsText, packLocales],
};

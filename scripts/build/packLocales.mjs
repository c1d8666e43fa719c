import { build } from "esbuild";

const SEPARATOR = "|";

async function evaluate(path) {
  const { outputFiles } = await build({ entryPoints: [path], bundle: true, format: "esm", write: false });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString("base64")}`);
}

function pack(texts, what) {
  const misfit = texts.findIndex((text) => typeof text !== "string" || text.includes(SEPARATOR));
  if (misfit >= 0) throw new Error(`${what}: entry ${misfit + 1} is missing or holds "${SEPARATOR}"`);
  return `${JSON.stringify(texts.join(SEPARATOR))}.split("${SEPARATOR}")`;
}

/** Writes the translations' keys once, not once in each language, which gzip cannot make up for. */
export const packLocales = {
  name: "pack-locales",
  setup(bundler) {
    bundler.onLoad({ filter: /src[\\/]ui[\\/]locales[\\/]index\.ts$/ }, async ({ path }) => {
      const { locales } = await evaluate(path);
      const keys = Object.keys(locales.en);
      const languages = Object.entries(locales).map(([language, strings]) => {
        const texts = keys.map((key) => strings[key]);
        return `${JSON.stringify(language)}: withKeys(${pack(texts, language)})`;
      });
      const contents = `
        const keys = ${pack(keys, "keys")};
        const withKeys = (texts) => Object.fromEntries(keys.map((key, index) => [key, texts[index]]));
        export const locales = { ${languages.join(", ")} };`;
      return { contents };
    });
  },
};

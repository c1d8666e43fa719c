import { build } from "esbuild";

const SEPARATOR = "|";

async function evaluate(path) {
  const { outputFiles } = await build({ entryPoints: [path], bundle: true, format: "esm", write: false });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString("base64")}`);
}

/** Printable ASCII, from here to the tilde. */
const FIRST_RANK = 40;
const RANKS = 127 - FIRST_RANK;

function joined(texts, what) {
  const misfit = texts.findIndex((text) => typeof text !== "string" || text.includes(SEPARATOR));
  if (misfit >= 0) throw new Error(`${what}: entry ${misfit + 1} is missing or holds "${SEPARATOR}"`);
  return texts.join(SEPARATOR);
}

/** An expression for `text`. A Cyrillic or Arabic letter takes two bytes, and its rank in its alphabet one. */
function narrowed(text) {
  const frequency = (letter) => text.split(letter).length;
  const alphabet = [...new Set(text.split(""))].sort((a, b) => frequency(b) - frequency(a)).join("");
  if (alphabet.length > RANKS || Buffer.byteLength(text) < 1.5 * text.length) return JSON.stringify(text);
  const ranks = text.replace(/[^]/g, (letter) => String.fromCharCode(FIRST_RANK + alphabet.indexOf(letter)));
  return `widen(${JSON.stringify(ranks)}, ${JSON.stringify(alphabet)})`;
}

/**
 * Writes the translations' keys once, not once in each language, which gzip cannot make up for.
 * A language is unpacked when it is first used.
 */
export const packLocales = {
  name: "pack-locales",
  setup(bundler) {
    bundler.onLoad({ filter: /src[\\/]ui[\\/]locales[\\/]index\.ts$/ }, async ({ path }) => {
      const { locales } = await evaluate(path);
      const keys = Object.keys(locales.en);
      const languages = Object.entries(locales).map(([language, strings]) => {
        const texts = keys.map((key) => strings[key]);
        return `get ${language}() { return unpacked.${language} ??= withKeys(${narrowed(joined(texts, language))}) }`;
      });
      const contents = `
        const keys = ${JSON.stringify(joined(keys, "keys"))}.split("${SEPARATOR}");
        const widen = (ranks, alphabet) => ranks.replace(/./g, (rank) => alphabet[rank.charCodeAt(0) - ${FIRST_RANK}]);
        const withKeys = (texts) => Object.fromEntries(texts.split("${SEPARATOR}").map((text, index) => [keys[index], text]));
        const unpacked = {};
        export const locales = { ${languages.join(", ")} };`;
      return { contents };
    });
  },
};

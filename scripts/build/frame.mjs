// All that the frame and the chat page load. Each file's name holds its hash, and each file names those that it
// loads, so the name of the frame stands for every byte in it.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { build } from "esbuild";
import { inProject } from "../project.mjs";
import { browserOptions, bundleCss } from "./browserOptions.mjs";
import { AMONG_OTHER_SCRIPTS, bundleScript, constants } from "./script.mjs";

const LOCALES = "src/ui/locales";

function hashed(name, code) {
  const hash = createHash("sha384").update(code).digest("hex").slice(0, 32);
  return { name: name.replace(".", `.${hash}.`), code };
}

async function bundleLocale(language) {
  const { outputFiles } = await build({
    ...browserOptions,
    stdin: {
      contents: `export { ${language} as default } from "./${language}.ts"`,
      resolveDir: inProject(LOCALES),
    },
    format: "esm",
    charset: "utf8",
    minify: true,
  });
  return { language, ...hashed(`texts-${language}.js`, outputFiles[0].text) };
}

/** `define` is what a script on the page has to know in order to load the frame. */
export async function bundleFrame({ quick }) {
  const languages = readdirSync(inProject(LOCALES))
    .flatMap((file) => /^(?!en)([a-z]{2})\.ts$/.exec(file)?.[1] ?? [])
    .sort();
  const locales = await Promise.all(languages.map(bundleLocale));
  const styles = hashed("window.css", await bundleCss("src/frame/document.css"));
  const { code, integrity } = await bundleScript("chat", {
    quick,
    define: constants({
      LOCALE_FILES: Object.fromEntries(locales.map(({ language, name }) => [language, name])),
      STYLES_FILE: styles.name,
    }),
  });
  const script = hashed("chat.js", code);
  const values = { styles: styles.name, script: script.name, integrity };
  const template = readFileSync(inProject("src/frame/frame.html"), "utf8");
  const page = hashed(
    "frame.html",
    template.replace(/{{(\w+)}}/g, (_, key) => values[key]),
  );
  // Few visitors ever load it, so it is not worth a second pass.
  const inPage = await bundleScript("carryOver", { quick: true, format: "esm", ...AMONG_OTHER_SCRIPTS });
  const carryOver = hashed("carry-over.js", inPage.code);
  const always = [page, styles, script];
  const define = constants({ FRAME_FILE: page.name, CARRY_OVER_FILE: [carryOver.name, inPage.integrity] });
  return { always, locales, files: [...always, ...locales, carryOver], define };
}

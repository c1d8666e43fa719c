import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { browserOptions } from "../../scripts/build/browserOptions.mjs";

/** Bundles a module for a test page, where its exports become `window[globalName]`. */
export async function bundle(entry: URL, globalName?: string, define = {}): Promise<string> {
  const { outputFiles } = await build({
    ...browserOptions,
    entryPoints: [fileURLToPath(entry)],
    globalName,
    define,
  });
  return outputFiles[0].text;
}

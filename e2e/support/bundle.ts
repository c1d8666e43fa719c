import { fileURLToPath } from "node:url";
import { build } from "esbuild";

/** Bundles a module for a test page, where its exports become `window[globalName]`. */
export async function bundle(entry: URL, globalName?: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(entry)],
    bundle: true,
    format: "iife",
    target: "es2022",
    globalName,
    write: false,
  });
  return outputFiles[0].text;
}

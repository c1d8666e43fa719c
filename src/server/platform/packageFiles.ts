import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** The package finds itself by its own name, which works from the source and from a bundle alike. */
export function packagePath(path: string): string {
  return join(dirname(createRequire(import.meta.url).resolve("simplex-web-widget/package.json")), path);
}

export const readPackageText = (path: string): Promise<string> => readFile(packagePath(path), "utf8");

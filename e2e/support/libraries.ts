import { readFileSync } from "node:fs";
import { inProject } from "../../scripts/project.mjs";
import type { Site } from "./site.js";

/** Tags for files of real libraries, by their paths in node_modules. */
export function libraryTags(site: Site, ...paths: string[]): string {
  const tag = (path: string) => {
    const url = site.serve(
      `/${path.replace(/\.cjs$/, ".js")}`,
      readFileSync(inProject("node_modules", path)),
    );
    return path.endsWith(".css") ? `<link rel="stylesheet" href="${url}">` : `<script src="${url}"></script>`;
  };
  return paths.map(tag).join("");
}

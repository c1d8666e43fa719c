import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { bundleAll, writeAll } from "../../scripts/build/widget.mjs";
import { inProject } from "../../scripts/project.mjs";

let dist: Promise<string>;

/** In a folder named by its content, since other test files are making theirs at the same time. */
async function quickBuild(): Promise<string> {
  const built = await bundleAll({ quick: true });
  const hash = createHash("sha256").update(built.scripts.map(({ integrity }) => integrity).join());
  const folder = inProject(".cache/quick", hash.digest("hex").slice(0, 16));
  await writeAll(folder, built);
  return folder;
}

/** A folder with all that browsers load: the finished build, whose widget.js `npm test` names, else a quick one. */
export function widgetDist(): Promise<string> {
  const { WIDGET_JS } = process.env;
  return (dist ??= WIDGET_JS ? Promise.resolve(dirname(WIDGET_JS)) : quickBuild());
}

export const widgetScript = async (name = "widget.js"): Promise<Buffer> =>
  readFile(join(await widgetDist(), name));

export const frameFile = async (): Promise<string> =>
  (await readdir(join(await widgetDist(), "frame"))).find((name) => name.endsWith(".html"));

// The files for browsers that one build of the package makes, each named by its hash.

import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { errorMessage } from "../../smp/errors.js";
import { ConfigError } from "../text/configFile.js";

/** What a script tag can load. */
export const SCRIPTS = ["widget.js", "widget.en.js", "embed.js"] as const;

export type ScriptName = (typeof SCRIPTS)[number];

export const BUILD_NAME = /^([a-z][a-z.-]*)\.[\da-f]{32}(\.(?:js|css|html))$/;

export interface Build {
  /** In the folder of builds and in the URL. It holds the start of the SHA-384, as `sha384sum` prints it. */
  readonly name: string;
  readonly integrity: string;
  readonly body: Uint8Array;
}

export function identifyBuild(body: Uint8Array, plainName = "widget.js"): Build {
  const hash = createHash("sha384").update(body).digest();
  return {
    name: plainName.replace(/(?=\.\w+$)/, `.${hash.toString("hex", 0, 16)}`),
    integrity: `sha384-${hash.toString("base64")}`,
    body,
  };
}

/** `widget.HASH.js` is `widget.js`. */
export const plainName = (name: string): string => name.replace(BUILD_NAME, "$1$2");

/** By plain name: the scripts, and all that the frame and the chat page load. */
export type Release = ReadonlyMap<string, Build>;

const unlessMissing = (error: unknown): undefined => {
  if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
  throw new ConfigError(`cannot read the build: ${errorMessage(error)}`);
};

/** Whatever the folder has. `widget` stands in for its widget.js. */
export async function readRelease(dist: string | undefined, widget?: Uint8Array): Promise<Release> {
  const release = new Map<string, Build>();
  if (dist !== undefined) {
    const frameFiles = (await readdir(join(dist, "frame")).catch(unlessMissing)) ?? [];
    const paths = [
      ...SCRIPTS.map((name) => [name, name] as const),
      ...frameFiles
        .filter((name) => BUILD_NAME.test(name))
        .map((name) => [plainName(name), join("frame", name)] as const),
    ];
    for (const [name, path] of paths) {
      const body = await readFile(join(dist, path)).catch(unlessMissing);
      if (body) release.set(name, identifyBuild(body, name));
    }
  }
  return widget ? release.set("widget.js", identifyBuild(widget)) : release;
}

export function requireBuild(release: Release, name: string): Build {
  const build = release.get(name);
  if (!build) throw new ConfigError(`the build has no ${name}: run npm run build`);
  return build;
}

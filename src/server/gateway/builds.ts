// Every build that has been served stays at the URL named by its hash, so that a pinned tag never breaks.

import { randomUUID } from "node:crypto";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { errorMessage } from "../../smp/errors.js";
import { ConfigError } from "../text/configFile.js";
import { Asset } from "./assets.js";
import { type Build, BUILD_NAME, identifyBuild, plainName, type Release } from "./release.js";

/** A browser checks `integrity` on another origin's script only when CORS lets it read the script. */
const buildAsset = (name: string, body: Uint8Array): Asset =>
  new Asset(name, body, {
    "access-control-allow-origin": "*",
    "cross-origin-resource-policy": "cross-origin",
    "cache-control": "public, max-age=31536000, immutable",
  });

export class Builds {
  readonly #folder: string | undefined;
  readonly #loaded = new Map<string, Asset>();

  private constructor(folder: string | undefined) {
    this.#folder = folder;
  }

  /** Adds the release to the folder, unless it is there already: the folder may then be read-only. */
  static async open(release: Release, folder?: string): Promise<Builds> {
    const builds = new Builds(folder);
    for (const build of release.values()) {
      builds.#loaded.set(build.name, buildAsset(build.name, build.body));
      if (folder !== undefined && !(await builds.#read(build.name))) await keep(build, folder);
    }
    return builds;
  }

  /** Looks in the folder each time a name is new, so that gateways that share it serve each other's builds. */
  async find(name: string): Promise<Asset | undefined> {
    const body = this.#loaded.has(name) ? undefined : await this.#read(name);
    if (body && !this.#loaded.has(name)) this.#loaded.set(name, buildAsset(name, body));
    return this.#loaded.get(name);
  }

  /** A damaged file counts as missing, or caches would keep it for a year. */
  async #read(name: string): Promise<Buffer | undefined> {
    if (this.#folder === undefined || !BUILD_NAME.test(name)) return undefined;
    const body = await readFile(join(this.#folder, name)).catch(() => undefined);
    return body && identifyBuild(body, plainName(name)).name === name ? body : undefined;
  }
}

async function keep({ name, body }: Build, folder: string): Promise<void> {
  try {
    const temporary = join(folder, `.${randomUUID()}.tmp`);
    await mkdir(folder, { recursive: true });
    await writeFile(temporary, body, { flush: true });
    await rename(temporary, join(folder, name));
  } catch (error) {
    throw new ConfigError(`cannot keep builds in ${folder}: ${errorMessage(error)}`);
  }
}

// Builds of widget.js, each at a URL named by its hash, so that a tag with an integrity value never breaks.

import { createHash, randomUUID } from "node:crypto";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { errorMessage } from "../../smp/errors.js";
import { ConfigError } from "../text/configFile.js";
import { Asset } from "./assets.js";

const BUILD_NAME = /^widget\.[\da-f]{32}\.js$/;

export interface BuildId {
  /** The file's name, in the folder and in the URL: the start of its SHA-384, as `sha384sum` prints it. */
  readonly name: string;
  readonly integrity: string;
}

export function identifyBuild(script: Uint8Array): BuildId {
  const hash = createHash("sha384").update(script).digest();
  return { name: `widget.${hash.toString("hex", 0, 16)}.js`, integrity: `sha384-${hash.toString("base64")}` };
}

/** A browser checks `integrity` on another origin's script only when CORS lets it read the script. */
const scriptAsset = (script: Uint8Array): Asset =>
  new Asset("widget.js", script, {
    "access-control-allow-origin": "*",
    "cross-origin-resource-policy": "cross-origin",
    "cache-control": "public, max-age=31536000, immutable",
  });

export class Builds {
  readonly current: BuildId;
  readonly #folder: string | undefined;
  readonly #loaded = new Map<string, Asset>();

  private constructor(script: Uint8Array, folder: string | undefined) {
    this.current = identifyBuild(script);
    this.#folder = folder;
    this.#loaded.set(this.current.name, scriptAsset(script));
  }

  /** Adds `script` to the folder, unless it is there already: the folder may then be read-only. */
  static async open(script: Uint8Array, folder?: string): Promise<Builds> {
    const builds = new Builds(script, folder);
    if (folder === undefined || (await builds.#read(builds.current.name))) return builds;
    try {
      const temporary = join(folder, `.${randomUUID()}.tmp`);
      await mkdir(folder, { recursive: true });
      await writeFile(temporary, script, { flush: true });
      await rename(temporary, join(folder, builds.current.name));
    } catch (error) {
      throw new ConfigError(`cannot keep builds in ${folder}: ${errorMessage(error)}`);
    }
    return builds;
  }

  /** Looks in the folder each time a name is new, so that gateways that share it serve each other's builds. */
  async find(name: string): Promise<Asset | undefined> {
    const script = this.#loaded.has(name) ? undefined : await this.#read(name);
    if (script && !this.#loaded.has(name)) this.#loaded.set(name, scriptAsset(script));
    return this.#loaded.get(name);
  }

  /** A damaged file counts as missing, or caches would keep it for a year. */
  async #read(name: string): Promise<Buffer | undefined> {
    if (this.#folder === undefined || !BUILD_NAME.test(name)) return undefined;
    const script = await readFile(join(this.#folder, name)).catch(() => undefined);
    return script && identifyBuild(script).name === name ? script : undefined;
  }
}

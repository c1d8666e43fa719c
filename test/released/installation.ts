// A built package, today's or a release's, used only as its users can: by its exports and its command.

import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { inject } from "vitest";
import { root } from "../../scripts/project.mjs";
import { watch } from "../support/cli.js";
import { RELEASES, run } from "./releases.js";

export class Installation {
  readonly manifest;

  constructor(readonly folder: string) {
    this.manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  }

  /** The file behind an entry of `exports`. */
  path(entry: string, condition = "default"): string {
    const target = this.manifest.exports[entry];
    return join(this.folder, target[condition] ?? target);
  }

  import(entry: string) {
    return import(pathToFileURL(this.path(entry)).href);
  }

  get #command(): string {
    return join(this.folder, this.manifest.bin["simplex-widget"]);
  }

  /** Runs a command to its end, and gives what it printed. */
  run(...args: string[]): Promise<string> {
    return run(this.folder, process.execPath, this.#command, ...args);
  }

  /** Starts a server, whose files go to their default places under `cwd`. */
  start(cwd: string, ...args: string[]) {
    return watch(spawn(process.execPath, [this.#command, ...args], { cwd }));
  }
}

/** `npm run test:released` has built it. */
export const today = new Installation(root);

/** For `describe.each`. */
export const releases = RELEASES.map(({ commit }) => ({
  commit,
  released: new Installation(inject("builds")[commit]),
}));

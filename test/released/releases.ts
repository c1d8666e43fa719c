// The released commits, and their builds from git history.

import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { mkdir, mkdtemp, readFile, rename, rm, symlink } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { inProject, root } from "../../scripts/project.mjs";

export interface Release {
  readonly commit: string;
  /** What the release's script tags pin. Its build here has to give the same bytes. */
  readonly integrity: string;
}

/** Oldest first. To release a commit, add it here. */
export const RELEASES: readonly Release[] = [
  { commit: "17fd12c", integrity: "sha384-iMbOIg2NUi0bNplxUPrjvsp74qkWTshkf34PAr9/KQzIeRcnLRxMOAwblmkyVYYy" },
];

// Settings that an outer `npm run` or a git hook passes down would point back at this checkout.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|GIT_)/.test(name)));

export async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const { stdout } = await promisify(execFile)(program, args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));

/** Whether every package in the lock file of `folder` is installed in `project`, in the same version. */
const isInstalled = (folder: string, project: string): boolean =>
  Object.entries(readJson(folder, "package-lock.json").packages).every(([path, { version, optional }]) => {
    const manifest = join(project, path, "package.json");
    return path === "" || (existsSync(manifest) ? readJson(manifest).version === version : optional);
  });

async function checkOutAndBuild(commit: string, folder: string): Promise<void> {
  const archive = join(folder, "source.tar");
  await run(root, "git", "archive", `--output=${archive}`, commit).catch((cause) => {
    throw new Error(`${commit} is not in this clone's history: try "git fetch --unshallow"`, { cause });
  });
  await run(folder, "tar", "-xf", archive);
  if (isInstalled(folder, root))
    await symlink(inProject("node_modules"), join(folder, "node_modules"), "dir");
  else await run(folder, "npm", "ci", "--include=dev", "--ignore-scripts", "--prefer-offline", "--no-audit");
  await run(folder, process.execPath, "esbuild.config.mjs");
}

/** Returns the folder of the built package. It needs the registry only for versions that are not installed here. */
export async function buildRelease({ commit, integrity }: Release): Promise<string> {
  const folder = inProject(".cache/released", commit);
  if (existsSync(folder) && isInstalled(folder, folder)) return folder;
  await mkdir(inProject(".cache/released"), { recursive: true });
  const scratch = await mkdtemp(`${folder}-`);
  try {
    await checkOutAndBuild(commit, scratch);
    const built = (await readFile(join(scratch, "dist/widget.js.sha384"), "utf8")).trim();
    if (built !== integrity) throw new Error(`expected ${commit} to build ${integrity}, got ${built}`);
    await rm(folder, { recursive: true, force: true });
    await rename(scratch, folder);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return folder;
}

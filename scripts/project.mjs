// Uses nothing but Node, since it runs before the dependencies are installed.

import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const root = resolve(fileURLToPath(new URL("..", import.meta.url)));

export const inProject = (...parts) => resolve(root, ...parts);

export const readJson = (path) => JSON.parse(readFileSync(inProject(path), "utf8"));

export function findOnPath(program, { PATH = "" } = process.env) {
  const candidates = PATH.split(delimiter).map((folder) => join(folder, program));
  return candidates.find(existsSync);
}

/** A reader sees the old file or the new one, even while two builds run at once. */
export async function writeAtomically(path, contents, options) {
  const temporary = `${path}.${randomUUID()}.tmp`;
  await mkdir(dirname(path), { recursive: true });
  await writeFile(temporary, contents, options);
  await rename(temporary, path);
}

/** Passes termination signals on to a child, and resolves to its exit code. */
export async function supervise(child) {
  const signals = ["SIGINT", "SIGTERM"];
  const forward = (signal) => child.kill(signal);
  for (const signal of signals) process.on(signal, forward);
  try {
    const [code] = await once(child, "exit");
    return code ?? 1;
  } finally {
    for (const signal of signals) process.off(signal, forward);
  }
}

/** Runs a program in the project's folder, on this terminal, and resolves to its exit code. */
export const run = (program, args, options) =>
  supervise(spawn(program, args, { cwd: root, stdio: "inherit", ...options }));

export function fail(message) {
  console.error(message);
  process.exit(1);
}

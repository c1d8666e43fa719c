// Installs what a fresh clone is missing.

import { existsSync } from "node:fs";
import { findBrowser } from "./findBrowser.mjs";
import { fail, findOnPath, inProject, readJson, run } from "./project.mjs";

function hasLockedVersions() {
  return Object.entries(readJson("package-lock.json").packages).every(([folder, { version, optional }]) => {
    const manifest = inProject(folder, "package.json");
    return existsSync(manifest) ? readJson(manifest).version === version : optional;
  });
}

export async function ensureDependencies() {
  if (hasLockedVersions()) return;
  console.error("Installing dependencies…");
  // No dependency needs its install script, and the caller builds what it needs.
  const args = ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
  if ((await run("npm", args, { shell: process.platform === "win32" })) !== 0) fail("npm ci failed.");
}

const mayUseApt = () => process.getuid?.() === 0 && existsSync("/etc/debian_version");

async function installPlaywrightBrowser() {
  const playwright = (...args) =>
    run(process.execPath, [inProject("node_modules/playwright-core/cli.js"), ...args], { timeout: 300_000 });
  const downloaded = (await playwright("install", "--no-shell", "chromium")) === 0;
  if (downloaded && mayUseApt()) await playwright("install-deps", "chromium");
}

async function installFromDebian(...packages) {
  if (!mayUseApt()) return;
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  await run("apt-get", ["update", "-qq"], { env });
  await run("apt-get", ["install", "-y", "-qq", ...packages], { env });
}

const installDebianBrowser = () => installFromDebian("chromium", "chromium-headless-shell");

/** `packages` gives each program's Debian package, which is installed when root. */
export async function ensurePrograms(packages) {
  const missing = () =>
    Object.entries(packages).flatMap(([program, name]) => (findOnPath(program) ? [] : name));
  if (missing().length > 0) await installFromDebian(...missing());
  if (missing().length > 0) fail(`These tests need Debian's ${missing().join(", ")}, or the like.`);
}

/** Sees to it that there is a Chromium: one that is already here, else Playwright's, else Debian's when root. */
export async function ensureBrowser() {
  for (const install of [installPlaywrightBrowser, installDebianBrowser]) {
    if (await findBrowser()) break;
    console.error("Installing a browser for the tests…");
    await install();
  }
  if (!(await findBrowser())) fail("No browser: install Chromium or Chrome, or name it in CHROME_PATH.");
}

export async function ensureBuilt(args) {
  if ((await run(process.execPath, ["esbuild.config.mjs", ...args])) !== 0) fail("The build failed.");
}

import { existsSync } from "node:fs";
import { findOnPath } from "./project.mjs";

const COMMANDS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome.exe"];

/** The browser for tests and benchmarks: CHROME_PATH, else one on PATH, else Playwright's, else undefined. */
export async function findBrowser() {
  const { CHROME_PATH } = process.env;
  if (CHROME_PATH) {
    if (!existsSync(CHROME_PATH)) throw new Error(`CHROME_PATH names ${CHROME_PATH}, which does not exist`);
    return CHROME_PATH;
  }
  const installed = COMMANDS.map((command) => findOnPath(command)).find(Boolean);
  if (installed) return installed;
  const { chromium } = await import("playwright-core");
  return [chromium.executablePath()].find(existsSync);
}

/** Chromium's engine without the browser around it, if it is installed and CHROME_PATH names no browser. */
export const findHeadlessShell = () =>
  process.env.CHROME_PATH ? undefined : findOnPath("chromium-headless-shell");

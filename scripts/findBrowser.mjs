import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

const COMMANDS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome.exe"];

/** The browser for tests and benchmarks: CHROME_PATH, else one on PATH, else Playwright's, else undefined. */
export async function findBrowser() {
  const { CHROME_PATH, PATH = "" } = process.env;
  if (CHROME_PATH) {
    if (!existsSync(CHROME_PATH)) throw new Error(`CHROME_PATH names ${CHROME_PATH}, which does not exist`);
    return CHROME_PATH;
  }
  const onPath = COMMANDS.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  const installed = onPath.find(existsSync);
  if (installed) return installed;
  const { chromium } = await import("playwright-core");
  return [chromium.executablePath()].find(existsSync);
}

// node scripts/run.mjs e2e/webkit/screenshots.ts FOLDER: both embeddings in WebKit, at desktop and phone size.

import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { MODES, startStage } from "../support/stage.js";
import { TabWidget } from "../support/tabWidget.js";
import { launchWebKit } from "./webkit.js";

const SIZES = { desktop: { width: 1100, height: 760 }, phone: { width: 390, height: 760 } };
const [folder = "."] = process.argv.slice(2);

await mkdir(folder, { recursive: true });
const webkit = await launchWebKit();
try {
  for (const mode of MODES) {
    for (const [size, viewport] of Object.entries(SIZES)) {
      const [stage, tab] = await Promise.all([startStage(mode), webkit.newTab(viewport)]);
      const shoot = (scene: string) => tab.screenshot(join(folder, `${mode.script}-${size}-${scene}.png`));
      try {
        const widget = await TabWidget.open(tab, stage.page());
        await widget.sees("Welcome");
        await shoot("greeting");
        await widget.ask("Do you have green tea", "Alice");
        await shoot("chat");
        await widget.click("Close");
        await shoot("bubble");
      } finally {
        await Promise.all([tab.close(), stage.close()]);
      }
    }
  }
} finally {
  await webkit.close();
}

// How long after the leader goes another has read the store and opens its own socket.

import { launchChromium } from "../e2e/support/browser.js";
import { crash, freeze, hang } from "../e2e/support/lifecycle.js";
import { htmlPage } from "../e2e/support/site.js";
import { startStage } from "../e2e/support/stage.js";
import { Widget } from "../e2e/support/widget.js";
import { figure, report } from "./widget/report.js";

const LIMIT_MS = 2000;

const browser = await launchChromium({ ignoreDefaultArgs: ["--disable-back-forward-cache"] });
const stage = await startStage();

const endings = {
  closes: (page) => page.close(),
  crashes: crash,
  "is frozen": freeze,
  "is cached": (page) => page.goto(stage.site.page(htmlPage())),
  hangs: hang,
};

async function timeTakeover(end): Promise<number> {
  const context = await browser.newContext();
  const leader = await Widget.visit(context, stage.page());
  await leader.open();
  await leader.send("Hello?", "Visitor");
  await leader.sees("Answer to Hello");
  const other = await Widget.visit(context, stage.page());
  await other.open();
  await other.sees("Answer to Hello");

  const start = performance.now();
  await Promise.all([other.page.waitForEvent("websocket"), end(leader.page)]);
  const elapsed = performance.now() - start;
  await context.close();
  return elapsed;
}

try {
  const rows = {};
  for (const [name, end] of Object.entries(endings)) {
    rows[`ms after the leader ${name}`] = figure(await timeTakeover(end), undefined, LIMIT_MS);
  }
  report("none", rows);
} finally {
  await Promise.all([browser.close(), stage.close()]);
}

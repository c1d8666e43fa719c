// From a click on the bubble to the business's profile, with a warm cache: embed.js beside widget.js.

import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { htmlPage, scriptTag } from "../e2e/support/site.js";
import { buildWidget } from "../scripts/build/widget.mjs";
import { startGateway } from "../src/server/gateway/gateway.js";
import { WELCOME } from "./widget/owner.js";
import { figure, median, repeat, report } from "./widget/report.js";
import { machineIdle, withRig } from "./widget/rig.js";

const RUNS = Number(process.argv[2] ?? 9);
/** Chromium keeps a script's compiled code from its second load on. */
const WARM_UPS = 2;

/** Runs in the page and in the frame. Their clocks differ only in their origin. */
function noteTimes(welcome: string) {
  const now = () => performance.timeOrigin + performance.now();
  addEventListener("pointerup", () => (window.clickedAt = now()), true);
  const root = () => document.querySelector("simplex-widget")?.shadowRoot ?? document;
  window.profileAt = new Promise((resolve) => {
    const check = () =>
      root().querySelector(".bubble")?.textContent.includes(welcome) ? resolve(now()) : setTimeout(check, 1);
    check();
  });
}

async function clickToProfile(page: Page, url: string, isolated: boolean): Promise<number> {
  await page.goto(url);
  const { x, y } = await page.locator("simplex-widget button").boundingBox();
  await machineIdle();
  const loading = isolated ? page.waitForEvent("framenavigated") : page.mainFrame();
  await page.mouse.click(x + 20, y + 20);
  const profileAt = await (await loading).evaluate(() => window.profileAt);
  const clickedAt = await page.evaluate(() => (window.SimplexWidget.close(), window.clickedAt));
  return profileAt - clickedAt;
}

await withRig({}, async ({ site, config, inNewBrowser }) => {
  const dist = await mkdtemp(join(tmpdir(), "simplex-bench-"));
  await buildWidget(dist);
  const gateway = await startGateway({ router: config.router, dist });

  const measure = (script: string, host: string) =>
    inNewBrowser(async (page, context) => {
      await context.addInitScript(noteTimes, WELCOME);
      const tag = scriptTag({
        src: `http://${host}:${gateway.port}/${script}`,
        "data-address": config.address,
        "data-router": config.router,
        "data-gateway": `ws://${host}:${gateway.port}/`,
      });
      const url = site.page(htmlPage({ body: tag }));
      const visit = async () => ({ ms: await clickToProfile(page, url, script === "embed.js") });
      await repeat(WARM_UPS, visit);
      return median((await repeat(RUNS, visit)).ms);
    });

  // A gateway on another site than the page's gets a process of its own.
  const rows = [];
  for (const [where, host] of Object.entries({
    "the page's site": "127.0.0.1",
    "another site": "localhost",
  })) {
    const inPage = await measure("widget.js", host);
    rows.push([
      `click to profile, gateway on ${where}, ms`,
      figure(await measure("embed.js", host), inPage, inPage + 100),
    ]);
  }
  report(`widget.js. Medians of ${RUNS} page loads.`, Object.fromEntries(rows));
  await gateway.close();
  await rm(dist, { recursive: true });
});

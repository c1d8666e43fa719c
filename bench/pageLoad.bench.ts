// What a page pays for a widget that nobody opens, beside the same page with an empty script.

import { setTimeout } from "node:timers/promises";
import { htmlPage } from "../e2e/support/site.js";
import { dumpStorage } from "../e2e/support/storage.js";
import { gzippedSize, SIZE_GATES } from "../scripts/build/size.mjs";
import { bundleAll } from "../scripts/build/widget.mjs";
import { devtools } from "./widget/devtools.js";
import { figure, median, repeat, report } from "./widget/report.js";
import { machineIdle, type Rig, withRig } from "./widget/rig.js";

const RUNS = Number(process.argv[2] ?? 9);
const WATCH_MS = 1500;

/** Runs in the page. Every key starts as random bytes, and every shift is buffered. */
function count() {
  window.counts = { cryptoCalls: 0, layoutShift: 0 };
  for (const [prototype, name] of [
    [Crypto.prototype, "getRandomValues"],
    [SubtleCrypto.prototype, "generateKey"],
    [SubtleCrypto.prototype, "importKey"],
  ]) {
    const original = prototype[name];
    prototype[name] = function (...args) {
      window.counts.cryptoCalls++;
      return original.apply(this, args);
    };
  }
  new PerformanceObserver((list) => {
    for (const { value } of list.getEntries()) window.counts.layoutShift += value;
  }).observe({ type: "layout-shift", buffered: true });
}

function addTag({ src, config }) {
  const script = Object.assign(document.createElement("script"), { src });
  Object.assign(script.dataset, config);
  document.body.append(script);
}

/** The tag is added once the page has loaded, or the browser's own longer tasks would hide the script's. */
const load = (rig: Rig, src: string) =>
  rig.inNewBrowser(async (page, context) => {
    await page.goto(rig.site.page(htmlPage()));
    await page.evaluate(count);
    let requests = 0;
    page.on("websocket", () => requests++);
    page.on("request", (request) => (requests += Number(request.url() !== src)));
    const tools = await devtools(page);
    await machineIdle();
    await tools.throttle(4);
    const tasks = await tools.longestTask(async () => {
      await page.evaluate(addTag, { src, config: rig.config });
      await setTimeout(WATCH_MS);
    });
    await tools.throttle(1);
    if (!src.endsWith("/empty.js")) await page.locator("simplex-widget button").waitFor();
    const { local, session, databases } = await dumpStorage(page);
    const stored = [local, session, databases, await context.cookies()].flatMap(Object.keys).length;
    return { ...tasks, requests, stored, ...(await page.evaluate(() => window.counts)) };
  });

await withRig({}, async (rig) => {
  const bare = await repeat(RUNS, () => load(rig, rig.site.serve("/empty.js", "")));
  const embed = (await bundleAll()).scripts.find(({ name }) => name === "embed.js").code;
  for (const [script, code, taskLimit] of [
    ["widget.js", rig.script, 50],
    ["embed.js", embed, median(bare.taskMs) + 10],
  ]) {
    const widget = await repeat(RUNS, () => load(rig, rig.site.serve(`/${script}`, code)));
    const none = (name: string) => figure(Math.max(...widget[name]), Math.max(...bare[name]), 0);
    report(`an empty script. Counts are the highest of ${RUNS} first visits, and times the median.`, {
      [`${script}, gzipped, bytes`]: figure(gzippedSize(code), 0, SIZE_GATES[script]),
      "requests after the script": none("requests"),
      "stored keys, databases, cookies": none("stored"),
      "calls for randomness or keys": none("cryptoCalls"),
      "layout shift": none("layoutShift"),
      "longest task at 4× throttling, ms": figure(median(widget.taskMs), median(bare.taskMs), taskLimit),
      "  of which running, ms": figure(median(widget.taskCpuMs), median(bare.taskCpuMs)),
    });
  }
});

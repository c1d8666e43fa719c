// Opening a history of 10,000 messages and sending in it, beside the same with 100.

import { setTimeout } from "node:timers/promises";
import { bundle } from "../e2e/support/bundle.js";
import { htmlPage, scriptTag } from "../e2e/support/site.js";
import { devtools } from "./widget/devtools.js";
import { figure, median, repeat, report } from "./widget/report.js";
import { type Rig, Visitor, withRig } from "./widget/rig.js";

const RUNS = 11;
const PAUSE_MS = 300;

const measure = (rig: Rig, fillUrl: string, length: number) =>
  rig.inNewBrowser(async (page) => {
    await rig.startChat(page);
    await page.goto(fillUrl);
    await page.evaluate((args) => window.bench.fillHistory(...args), [rig.config.address, length]);
    const visitor = new Visitor(page);
    const { heapKB } = await devtools(page);
    let last = `number ${length}.`;
    await page.goto(rig.url);
    return repeat(RUNS, async () => {
      await setTimeout(PAUSE_MS);
      // The window is open still, as after any navigation. Times count from the start of it.
      await page.reload({ waitUntil: "commit" });
      const openMs = await visitor.shown(last);
      await setTimeout(PAUSE_MS);
      const openKB = await heapKB();
      const sendMs = await visitor.send((last = `Sent at ${Date.now()}`));
      await visitor.shown(last, "delivered");
      return { openMs, openKB, sendMs, sendKB: await heapKB() };
    });
  });

await withRig({}, async (rig) => {
  const src = rig.site.serve(
    "/fill.js",
    await bundle(new URL("widget/historyPage.ts", import.meta.url), "bench"),
  );
  const fillUrl = rig.site.page(htmlPage({ body: scriptTag({ src }) }));
  const short = await measure(rig, fillUrl, 100);
  const long = await measure(rig, fillUrl, 10_000);
  const row = (name: string) => figure(median(long[name]), median(short[name]), 1.5 * median(short[name]));
  report(`the same with 100 messages in place of 10,000. Medians of ${RUNS} page loads.`, {
    "navigation → last message shown, ms": row("openMs"),
    "heap then, KB": row("openKB"),
    "Send → check mark, ms": row("sendMs"),
    "heap after sending, KB": row("sendKB"),
  });
});

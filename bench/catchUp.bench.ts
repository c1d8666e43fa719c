// A visitor comes back to a full queue and starts typing at once.

import { setTimeout } from "node:timers/promises";
import { htmlPage } from "../e2e/support/site.js";
import { stopWatchingNetwork } from "./widget/devtools.js";
import { figure, median, repeat, report } from "./widget/report.js";
import { withRig } from "./widget/rig.js";

const RUNS = 3;
const [FEW, FULL] = [32, 128];
const TARGET_MS = 15;
const KEY_INTERVAL_MS = 80;
const IDLE_TYPING_MS = 3000;
/** Lets the last receipts and acknowledgements pass, so that the queue is empty again. */
const PAUSE_MS = 700;

const percentile95 = (values: number[]) => values.toSorted((a, b) => a - b)[Math.floor(0.95 * values.length)];

await withRig({}, ({ owner, site, url, inNewBrowser, startChat }) =>
  inNewBrowser(async (page) => {
    const visitor = await startChat(page);
    await stopWatchingNetwork(page);

    /** Gives what `done` gives, and how long each key took to show. */
    async function typeUntil(done: Promise<number>): Promise<[number, number[]]> {
      await visitor.type("textarea", " ");
      let result: number;
      do {
        await page.keyboard.press("a");
        result = await Promise.race([done, setTimeout(KEY_INTERVAL_MS)]);
      } while (result === undefined);
      return [result, await page.evaluate(() => window.probe.keyDelays.splice(0))];
    }

    const delays = { [FEW]: [], [FULL]: [] };
    async function catchUp(count: number): Promise<number> {
      await setTimeout(PAUSE_MS);
      await page.goto(site.page(htmlPage()));
      const batch = Date.now();
      for (let i = 1; i <= count; i++) await owner.say(`Message ${i} of ${batch}`);
      await page.goto(url);
      await visitor.shown("");
      const [end, keyDelays] = await typeUntil(visitor.shown(`Message ${count} of ${batch}`));
      delays[count].push(...keyDelays);
      return end - (await visitor.times()).socketOpen;
    }

    const runs = await repeat(RUNS, async () => ({ few: await catchUp(FEW), full: await catchUp(FULL) }));
    await setTimeout(PAUSE_MS);
    const [, idle] = await typeUntil(setTimeout(IDLE_TYPING_MS, 0));
    const each = median(runs.few) / FEW;
    report(`${FEW} waiting messages in place of ${FULL} (median of ${RUNS}), and typing with none.`, {
      "socket open → last message, ms": figure(median(runs.full), median(runs.few)),
      "the same per message, ms": figure(median(runs.full) / FULL, each, Math.min(TARGET_MS, 1.25 * each)),
      "key → painted, median, ms": figure(median(delays[FULL]), median(idle)),
      "key → painted, 95th percentile, ms": figure(percentile95(delays[FULL]), percentile95(idle), 50),
    });
  }),
);

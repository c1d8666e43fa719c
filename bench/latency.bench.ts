// How long a visitor waits, with 100 ms added to each round trip: beside a bare round trip on the same link, and
// beside the first release's widget.js.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { Page } from "playwright-core";
import { webSocket } from "../src/server/platform/webSocket.js";
import { buildRelease, RELEASES } from "../test/released/releases.js";
import { openSessions, ping } from "./gateway/sessions.js";
import { figure, median, repeat, report } from "./widget/report.js";
import { type Rig, Visitor, withRig } from "./widget/rig.js";

const VISITORS = Number(process.argv[2] ?? 7);
const LATER_MESSAGES = 5;
/** Long enough for receipts to pass, and still far shorter than reading and typing. */
const PAUSE_MS = 500;
/** How much longer than the release a step may take. */
const TOLERANCE = 1.1;

/** `allowance` is the target, in milliseconds beyond the step's round trips. */
const STEPS = {
  profile: { label: "socket open → profile", trips: 2, allowance: 100 },
  first: { label: "first Send → check mark", trips: 2, allowance: 100 },
  later: { label: "later Send → check mark", trips: 1, allowance: 30 },
  afterReload: { label: "the same after a page load", trips: 1, allowance: 30 },
};

async function visit(page: Page, url: string, owner: Rig["owner"]) {
  const visitor = new Visitor(page);
  const inBrowser = async (ms: number) => ms - (await visitor.times()).waited;
  await page.goto(url);
  const profile = await visitor.open();
  const profileInBrowser = await inBrowser(profile);
  const first = await visitor.send("Hello");
  const firstInBrowser = await inBrowser(first);
  let { bubbleMissed } = await visitor.times();
  await owner.accept();
  await visitor.shown("Hello", "delivered");
  let turn = 0;
  const later = await repeat(LATER_MESSAGES, async () => {
    await owner.say(`Question ${++turn}`);
    await visitor.shown(`Question ${turn}`);
    await setTimeout(PAUSE_MS);
    const ms = await visitor.send(`Answer ${turn}`);
    bubbleMissed += (await visitor.times()).bubbleMissed;
    return { ms, inBrowser: await inBrowser(ms) };
  });
  await setTimeout(PAUSE_MS);
  await page.reload();
  await visitor.shown(`Answer ${turn}`);
  await setTimeout(2 * PAUSE_MS);
  const afterReload = await visitor.send("Still here");
  if (!(await owner.isPostQuantum())) throw new Error("the chat is not post-quantum");
  return {
    profile,
    profileInBrowser,
    first,
    firstInBrowser,
    later: median(later.ms),
    laterInBrowser: median(later.inBrowser),
    afterReload,
    afterReloadInBrowser: await inBrowser(afterReload),
    bubbleMissed,
  };
}

const [release] = RELEASES;
const releasedScript = await readFile(join(await buildRelease(release), "dist/widget.js"), "utf8");

await withRig({ roundTripMs: 100 }, async ({ config, owner, site, url, pageWith, inNewBrowser }) => {
  const [client] = await openSessions(config.router, webSocket(config.gateway), 1);
  const pings = await repeat(15, async () => {
    const started = performance.now();
    await ping(client);
    return { ms: performance.now() - started };
  });
  client.close();

  const builds = [url, pageWith(site.serve("/released.js", releasedScript))].map((url) => ({
    url,
    visits: [],
  }));
  // In turns, and each first as often as the other, so that a change in the machine's load falls on both.
  for (let round = 0; round < VISITORS; round++) {
    for (const { url, visits } of round % 2 ? builds.toReversed() : builds) {
      visits.push(await inNewBrowser((page) => visit(page, url, owner)));
    }
  }
  const [today, released] = builds.map(
    ({ visits }) =>
      (field: string) =>
        median(visits.map((visit) => visit[field])),
  );

  const table = (rows: (step: string, target) => ReturnType<typeof figure>[]) =>
    Object.fromEntries(
      Object.entries(STEPS).flatMap(([step, target]) => {
        const [whole, inBrowser] = rows(step, target);
        return [
          [`${target.label}, ms`, whole],
          [`  in the browser (${step}), ms`, inBrowser],
        ];
      }),
    );

  const trip = median(pings.ms);
  const missed = builds[0].visits.reduce((sum, { bubbleMissed }) => sum + bubbleMissed, 0);
  report(
    `as many SMP PINGs as the step needs round trips. Medians of ${VISITORS} first visits, post-quantum.`,
    {
      ...table((step, { trips, allowance }) => [
        figure(today(step), trips * trip, trips * trip + allowance),
        figure(today(`${step}InBrowser`)),
      ]),
      "bubbles that missed the next frame": figure(missed, undefined, 0),
    },
  );
  report(
    `the widget.js of ${release.commit}, on the same gateway, routers and owner.`,
    table((step) => [
      figure(today(step), released(step), TOLERANCE * released(step)),
      figure(today(`${step}InBrowser`), released(`${step}InBrowser`)),
    ]),
  );
});

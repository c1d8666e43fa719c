// How long a visitor waits, with 100 ms added to each round trip, beside a bare round trip on the same link.

import { setTimeout } from "node:timers/promises";
import { webSocket } from "../src/server/platform/webSocket.js";
import { openSessions, ping } from "./gateway/sessions.js";
import { figure, median, repeat, report } from "./widget/report.js";
import { Visitor, withRig } from "./widget/rig.js";

const VISITORS = 7;
const LATER_MESSAGES = 5;
/** Long enough for receipts to pass, and still far shorter than reading and typing. */
const PAUSE_MS = 500;

await withRig({ roundTripMs: 100 }, async ({ config, owner, url, inNewBrowser }) => {
  const [client] = await openSessions(config.router, webSocket(config.gateway), 1);
  const pings = await repeat(15, async () => {
    const started = performance.now();
    await ping(client);
    return { ms: performance.now() - started };
  });
  client.close();

  const visits = await repeat(VISITORS, () =>
    inNewBrowser(async (page) => {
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
        bubbleMissed,
      };
    }),
  );

  const trip = median(pings.ms);
  const wait = (name: string, trips: number, allowance: number) =>
    figure(median(visits[name]), trips * trip, trips * trip + allowance);
  report(
    `as many SMP PINGs as the step needs round trips. Medians of ${VISITORS} first visits, post-quantum.`,
    {
      "socket open → profile, ms": wait("profile", 2, 100),
      "  in the browser (profile), ms": figure(median(visits.profileInBrowser)),
      "first Send → check mark, ms": wait("first", 2, 100),
      "  in the browser (first), ms": figure(median(visits.firstInBrowser)),
      "later Send → check mark, ms": wait("later", 1, 30),
      "  in the browser (later), ms": figure(median(visits.laterInBrowser)),
      "the same after a page load, ms": wait("afterReload", 1, 30),
      "bubbles that missed the next frame": figure(
        visits.bubbleMissed.reduce((a, b) => a + b),
        undefined,
        0,
      ),
    },
  );
});

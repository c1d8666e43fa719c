// The longest that the widget holds the page's main thread while connecting and chatting, unthrottled.

import { htmlPage } from "../e2e/support/site.js";
import { devtools } from "./widget/devtools.js";
import { figure, median, repeat, report } from "./widget/report.js";
import { Visitor, withRig } from "./widget/rig.js";

const VISITORS = 7;
/** Each one turns the ratchet on both sides. */
const EXCHANGES = 10;

await withRig({}, async ({ owner, site, url, inNewBrowser }) => {
  const visits = await repeat(VISITORS, () =>
    inNewBrowser(async (page) => {
      const visitor = new Visitor(page);
      await page.goto(site.page(htmlPage()));
      const { longestTask } = await devtools(page);
      const bare = await longestTask(() => page.reload());
      await page.goto(url);
      const connecting = await longestTask(async () => {
        await visitor.open();
        await visitor.send("Hello");
        await owner.accept();
        await visitor.shown("Hello", "delivered");
      });
      const chatting = await longestTask(async () => {
        for (let i = 0; i < EXCHANGES; i++) {
          await owner.say(`Question ${i}`);
          await visitor.shown(`Question ${i}`);
          await visitor.send(`Answer ${i}`);
          await visitor.shown(`Answer ${i}`, "delivered");
        }
      });
      if (!(await owner.isPostQuantum())) throw new Error("the chat is not post-quantum");
      return {
        bare: bare.taskMs,
        connecting: connecting.taskMs,
        connectingCpu: connecting.taskCpuMs,
        chatting: chatting.taskMs,
        chattingCpu: chatting.taskCpuMs,
      };
    }),
  );

  const rows = ["connecting", "chatting"].flatMap((phase) => [
    [`longest task while ${phase}, ms`, figure(median(visits[phase]), median(visits.bare), 50)],
    [`  in the worst visit (${phase}), ms`, figure(Math.max(...visits[phase]), Math.max(...visits.bare))],
    [`  of which running (${phase}), ms`, figure(Math.max(...visits[`${phase}Cpu`]))],
  ]);
  report(
    `loading an empty page. Medians of ${VISITORS} first visits, with sntrup761.`,
    Object.fromEntries(rows),
  );
});

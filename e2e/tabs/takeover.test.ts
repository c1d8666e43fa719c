// When a tab takes over, with the pings driven by hand so that nothing depends on the machine's speed.

import { describe, expect, it } from "vitest";
import { freeze, hang } from "../support/lifecycle.js";
import { useStage } from "../support/visitors.js";

const { newVisitor } = useStage();

function pingByHand() {
  window.setInterval = (tick, ms) => Object.assign(window, { tick, interval: ms });
  window.steals = window.answers = 0;
  const { request } = LockManager.prototype;
  LockManager.prototype.request = function (name, options, hold) {
    if (options.steal) window.steals++;
    window.channel ??= new BroadcastChannel(name);
    window.channel.onmessage = ({ data }) => data.type === "owner" && window.answers++;
    return request.call(this, name, options, hold);
  };
}

async function twoTabs() {
  const visitor = await newVisitor();
  await visitor.context.addInitScript(pingByHand);
  const [leader, other] = [await visitor.startChat(), await visitor.visit()];
  await other.open();
  await other.sees("Answer to Hello");
  return { leader, other };
}

/** How long the leader would have been silent when this tab steals the lock. */
const waitBeforeStealing = ({ page }) =>
  page.evaluate(() => {
    let waited = 0;
    for (const before = window.steals; window.steals === before; waited += window.interval) window.tick();
    return waited;
  });

async function expectToWork(tab, question: string) {
  await tab.send(`${question}?`);
  await tab.sees(`Answer to ${question}`);
}

describe("the leader", () => {
  it("keeps the conversation while its own timers stand still and another tab's come a minute apart", async () => {
    const { other } = await twoTabs();
    for (let minute = 1; minute <= 8; minute++) {
      const answers = await other.page.evaluate(() => {
        const now = Date.now() + 60_000;
        Date.now = () => now;
        window.tick();
        return window.answers;
      });
      await other.page.waitForFunction((before) => window.answers > before, answers);
    }
    expect(await other.page.evaluate(() => window.steals)).toBe(0);
  });

  it("hands over without a single ping when it is frozen", async () => {
    const { leader, other } = await twoTabs();
    const [wake] = await Promise.all([freeze(leader.page), other.page.waitForEvent("websocket")]);
    await expectToWork(other, "Frozen");
    await wake();
    await leader.sees("Answer to Frozen");
  });

  it("is robbed within 2 s when it hangs, and once awake is in no hurry to rob back", async () => {
    const { leader, other } = await twoTabs();
    const wake = await hang(leader.page);
    expect(await waitBeforeStealing(other)).toBeLessThan(1500);
    await expectToWork(other, "Hung");
    await wake();
    await leader.sees("Answer to Hung");
    expect(await waitBeforeStealing(leader)).toBeGreaterThan(5000);
    await expectToWork(other, "Robbed in turn");
  });
});

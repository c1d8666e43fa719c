import { join } from "node:path";
import { expect, it } from "vitest";
import { backUp } from "../../src/server/bot/backup.js";
import { temporaryFolder } from "../support/temporary.js";
import { acceptInvitation, shop, texts } from "./botShop.js";

const logged = (log, words) => expect.poll(() => log.join("\n")).toContain(words);

it("outlives a router that is down at its start, and then runs without its data for a time", async () => {
  const { bot, botRouter, start, log, agent, widget } = await shop({ together: true });
  const [alex, ann] = await Promise.all([agent("Alex"), widget("Ann", "/shipping")]);
  await expect.poll(texts(ann)).toContain("Two days");
  await bot.close();
  await botRouter.stop();
  const starting = start();
  await logged(log, "router down");
  await botRouter.withoutData(() => logged(log, "no longer has this bot's address"));
  const again = await starting;
  expect([again.address, await again.agents()]).toEqual([bot.address, ["Alex"]]);

  await ann.send("/human");
  await acceptInvitation(alex);
  await expect.poll(texts(await widget("Bob", "/shipping"))).toContain("Two days");
  expect(again.problems()).toEqual([]);
});

it("names a lost address, and makes a new one when asked to", async () => {
  const { bot, botRouter, start, agent, widget } = await shop();
  const [alex, ann] = await Promise.all([agent("Alex"), widget("Ann", "/shipping")]);
  await expect.poll(texts(ann)).toContain("Two days");
  await botRouter.restart({ loseQueues: true });
  await expect.poll(() => bot.problems()).toEqual([expect.stringContaining("--new-address")]);
  await bot.close();

  const { address } = await start({ newAddress: true });
  expect(address).not.toBe(bot.address);
  await alex.event("contactDeletedByContact");
  await expect.poll(() => ann.state.phase).toBe("ended");
  const bob = await widget("Bob", "/shipping", address);
  // Bob's smp-server remembers for a while that it could not reach the one that was restarted.
  await expect.poll(texts(bob), { timeout: 90_000 }).toContain("Two days");
});

it("goes on with the real app from a backup that is older than their last messages", async () => {
  const { bot, start, dataDir, app } = await shop();
  const ann = await app("Ann");
  await ann.connect(bot.address);
  const chat = await ann.groupJoined();
  const ask = () => ann.send(chat, "/shipping").then(() => ann.received("Two days"));
  await ask();
  await bot.close();
  const backup = join(await temporaryFolder(), "backup");
  await backUp(dataDir, backup);
  const later = await start();
  for (let i = 0; i < 3; i++) await ask();
  await later.close();

  await start({ dataDir: backup });
  await ann.event(
    "groupMemberRatchetSync",
    ({ ratchetSyncProgress }) => ratchetSyncProgress.ratchetSyncStatus === "ok",
  );
  await ask();
});

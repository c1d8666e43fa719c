// Each fixture holds a bot with its router and some of those it talks to. Never regenerate one: add another.

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Database } from "../../../src/agent/store/database.js";
import { chats } from "../../../src/server/bot/records.js";
import { storeWithRows } from "../../support/storedRows.js";
import { openShop, texts } from "./shop.js";

const fixture = (name: string) =>
  JSON.parse(readFileSync(new URL(`../../fixtures/${name}`, import.meta.url), "utf8"));

/** Stopped with a message unanswered, a request waiting and a link unused. */
const stored = fixture("bot-v1.json");

it("a bot's data of version 1 carries on where it stopped", async () => {
  const shop = await openShop({
    seed: "later",
    routerStore: await storeWithRows(stored.router),
    store: await storeWithRows(stored.bot),
    onMessage(chat, { text }) {
      if (text === "Bo") chat.addAgent("Bo");
      else chat.reply(`${chat.id} ${chat.notes.kept} ${text}`);
    },
  });
  expect([shop.bot.address, await shop.bot.agents()]).toEqual([stored.address, ["Alex"]]);

  const alex = await shop.app("Alex", await storeWithRows(stored.alex));
  const ann = await shop.visitor("Ann", undefined, await storeWithRows(stored.ann));
  await shop.prints(alex, "  Bot: 1 note unanswered");
  await shop.sees(ann, "1 note unanswered");
  expect(texts(ann)).toEqual(["Welcome!", "human", "here", "unanswered", "1 note unanswered"]);
  await shop.sees(
    await shop.visitor("Bob", undefined, await storeWithRows(stored.bob)),
    "2 undefined waiting",
  );

  const bo = await shop.app("Bo");
  await bo.enrol(stored.enrolmentLink);
  await shop.logs("agent enrolled: Bo");
  await ann.send("Bo");
  await shop.prints(bo, "  Alex: here");
});

it("version 1's unanswered calls stand after the upgrade, and its agent is the first", async () => {
  const store = await storeWithRows(stored.bot);
  // As the support bot left a chat in which it found nobody to call.
  await new Database(store).transaction(async (tx) => {
    const chat = await tx.get(chats, 1);
    const members = chat.members.filter(({ side }) => side === "visitor");
    tx.put(chats, 1, { ...chat, members, notes: { greeted: true, called: false } });
  });
  const routerStore = await storeWithRows(stored.router);
  const shop = await openShop({ seed: "later", routerStore, store, onMessage: () => undefined });
  const bo = await shop.agent("Bo");
  await shop.prints(bo, "  Ann: human");
  expect(await shop.command(bo, "/enrol")).toContain("the first agent, `Alex`");
});

it("version 2 keeps the team's order, who is away, a call that was made and one that is set for later", async () => {
  const { address, router, bot, alex } = fixture("bot-v2.json");
  const [routerStore, store] = [await storeWithRows(router), await storeWithRows(bot)];
  const shop = await openShop({ seed: "later", config: {}, routerStore, store });
  const app = await shop.app("Alex", await storeWithRows(alex));
  expect(await shop.command(app, "/enrol")).toContain("the first agent, `Zoe`");
  expect([shop.bot.address, app.invitations]).toEqual([address, []]);

  await app.tellBot("/back");
  await shop.prints(app, "  Ann: /human");
  expect(app.invitations).toEqual(["Ann"]);
  await shop.prints(app, "  Bob: Please call me");
});

import { expect, it } from "vitest";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { StoreError } from "../../../src/agent/store/store.js";
import { openShop, texts } from "./shop.js";

/** A view of `store` whose process dies at commit number `at`, before or after the write lands. */
function mortal(store, at, lands) {
  const life = { commits: 0, dead: false };
  const checkAlive = () => {
    if (life.dead) throw new StoreError("fenced", "killed");
  };
  life.store = {
    get: async (...args) => (checkAlive(), store.get(...args)),
    list: async (...args) => (checkAlive(), store.list(...args)),
    close: async () => undefined,
    async commit(writes) {
      checkAlive();
      life.dead = ++life.commits === at;
      if (!life.dead || lands) await store.commit(writes);
      checkAlive();
    },
  };
  return life;
}

// Each life lasts one to four commits. The cases shift that cycle, so that each is killed at other steps.
const cases = [0, 1, 2, 3].flatMap((shift) => [
  [shift, true],
  [shift, false],
]);

it.each(cases)(
  "keeps its address and its chat when killed again and again (%i, %s)",
  async (shift, lands) => {
    const store = new MemoryStore();
    const shop = await openShop({ store });
    const { address } = shop.bot;
    const alex = await shop.agent("Alex");

    let life = { dead: true };
    let lives = 0;
    async function until(condition) {
      while (!condition()) {
        if (life.dead) {
          await shop.bot.close();
          expect(++lives).toBeLessThan(200);
          life = mortal(store, 1 + ((lives + shift) % 4), lands);
          await shop
            .startBot({ store: life.store })
            .catch((error) => expect(life.dead, error.stack).toBe(true));
        }
        await shop.until(() => condition() || life.dead);
      }
    }

    await shop.bot.close();
    const ann = await shop.visitor("Ann", "one");
    await until(() => texts(ann).includes("re: one"));
    await ann.send("human");
    await until(() => alex.lines.includes("  Ann: human"));
    await alex.send("here");
    await until(() => texts(ann).includes("here"));
    await ann.send("two");
    await until(() => texts(ann).includes("re: two") && alex.lines.includes("  Bot: re: two"));

    await shop.bot.close();
    await shop.startBot();
    await shop.clock.advance(10_000);
    expect(lives).toBeGreaterThan(10);
    expect(shop.bot.address).toBe(address);
    expect(texts(ann)).toEqual(["Welcome!", "one", "re: one", "human", "here", "two", "re: two"]);
    expect(ann.state.items.filter(({ type }) => type === "notice")).toMatchObject([{ event: "joined" }]);
    expect(await store.list("bot/chats")).toHaveLength(1);
  },
);

import { describe, expect, it } from "vitest";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { StoreError } from "../../../src/agent/store/store.js";
import { openShop, texts } from "./shop.js";

const logged = (shop, words) => shop.until(() => shop.log.some((line) => line.includes(words)));

describe("the router", () => {
  it("is waited for at the start, unless the caller would rather know", async () => {
    const shop = await openShop();
    const { address } = shop.bot;
    await shop.bot.close();
    shop.router.reachable = false;
    await expect(shop.startBot({ waitForRouter: false })).rejects.toThrow("connection refused");
    const starting = shop.launchBot();
    await shop.wait(10);
    shop.router.reachable = true;
    await shop.clock.run(starting);
    expect([shop.bot.address, shop.bot.problems()]).toEqual([address, []]);
    expect(shop.log).toEqual([expect.stringMatching(/^router down: .*Waiting/), "router back"]);
  });

  it("can lose the address: the bot says so, and replaces it once, when asked to", async () => {
    const shop = await openShop({ config: {} });
    const { address } = shop.bot;
    await shop.agent("Alex");
    await shop.visitor("Ann", "/human");
    await shop.bot.removeAgent("Alex");
    await shop.agent("Bo").then((bo) => bo.tellBot("/away"));
    await shop.clock.advance(5000);
    await shop.visitor("Cy", "Call me on 555-0100");
    await shop.clock.advance(5000);
    await shop.bot.close();
    await shop.startBot({ newAddress: true });
    expect(shop.bot.address).toBe(address);

    await shop.router.loseQueues();
    await logged(shop, "no longer has this bot's address");
    expect(shop.bot.problems()).toEqual([expect.stringContaining("start the bot with --new-address")]);
    await shop.bot.close();
    await expect(shop.startBot({ config: undefined })).rejects.toThrow("no longer has this bot's address");

    await shop.startBot({ newAddress: true });
    expect(shop.bot.address).not.toBe(address);
    expect([await shop.bot.agents(), shop.bot.problems()]).toEqual([[], []]);
    await shop.prints(await shop.agent("Di"), "  Cy: Call me on 555-0100");
    await shop.sees(await shop.visitor("Eve", "hello"), "Welcome!");

    await shop.bot.close();
    await shop.router.loseQueues();
    await expect(shop.startBot({ config: undefined, newAddress: true })).rejects.toThrow("once without");
  });

  it("can be corrected after a first start that made nothing", async () => {
    const shop = await openShop();
    const [store, other] = [new MemoryStore(), await shop.network.addRouter()];
    await expect(shop.startBot({ store, router: other.address })).rejects.toMatchObject({
      fault: "identity",
    });
    await shop.startBot({ store });
    await shop.sees(await shop.visitor("Ann", "a"), "re: a");
  });
});

describe("a disk that fails", () => {
  function failing() {
    const store = new MemoryStore();
    const commit = store.commit.bind(store);
    store.commit = async (writes) => {
      const fault = store.fault?.(writes);
      if (fault !== "lost") await commit(writes);
      if (fault) throw new StoreError("full", "no space left");
    };
    return store;
  }

  it("is reported once, and nothing is lost or said twice when it has room again", async () => {
    const shop = await openShop({ store: failing() });
    const ann = await shop.visitor("Ann", "a");
    await shop.sees(ann, "re: a");
    shop.store.fault = () => "lost";
    await ann.send("b");
    const bob = await shop.visitor("Bob", "c");
    await shop.clock.advance(120_000);
    expect(shop.bot.problems()).toEqual([expect.stringContaining("no space left")]);

    shop.store.fault = undefined;
    await shop.sees(bob, "re: c");
    await shop.sees(ann, "re: b");
    expect([texts(ann), shop.bot.problems()]).toEqual([["Welcome!", "a", "re: a", "b", "re: b"], []]);
    expect(shop.log.filter((line) => /space|written/.test(line))).toHaveLength(2);
  });

  it.each([
    ["takes the message in", ({ value }) => value],
    ["stores the reply", ({ value }) => !value],
  ])("answers once if the write that %s lands, yet fails", async (_, matches) => {
    const shop = await openShop({ store: failing() });
    const ann = await shop.visitor("Ann", "a");
    await shop.sees(ann, "re: a");
    let failures = 0;
    shop.store.fault = (writes) =>
      writes.some((write) => write.table === "bot/inbox" && matches(write)) && failures++ === 0 && "landed";
    await ann.send("b");
    await shop.sees(ann, "re: b");
    await shop.clock.advance(60_000);
    expect(failures).toBeGreaterThan(0);
    expect(texts(ann)).toEqual(["Welcome!", "a", "re: a", "b", "re: b"]);
  });
});

it("passes on what an agent wrote while the bot was down, though the agent is removed at its start", async () => {
  const shop = await openShop({ onMessage: () => undefined });
  const alex = await shop.agent("Alex");
  const store = new MemoryStore();
  const before = await shop.visitor("Ann", "hello", store);
  await shop.until(() => before.state.phase === "active");
  await before.close();
  await shop.bot.withChat(1, (chat) => void chat.addAgent());
  await shop.prints(alex, "  Ann: hello");
  await shop.bot.close();
  const answers = Array.from({ length: 12 }, (_, n) => `answer ${n}`);
  for (const text of answers) await alex.send(text);
  await shop.clock.advance(5000);

  shop.network.latency = 50;
  await shop.startBot();
  await shop.bot.removeAgent("Alex");
  await shop.bot.withChat(1, (chat) => chat.close());
  await shop.logs("chat 1 closed: by the bot");
  const after = await shop.visitor("Ann", undefined, store);
  await shop.until(() => after.state.phase === "ended");
  expect(texts(after)).toEqual(["Welcome!", "hello", ...answers]);
});

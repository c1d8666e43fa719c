import { describe, expect, it } from "vitest";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { openShop, profile, texts } from "./shop.js";

const DAY = 24 * 60 * 60_000;

describe("a chat with the bot", () => {
  it("shows the profile, then answers each message in order and confirms it", async () => {
    const commands = [{ keyword: "order", label: "Track an order", params: "<number>" }];
    const shop = await openShop({ profile: { ...profile, description: "Anvils", commands } });
    const visitor = await shop.visitor();
    await shop.clock.run(visitor.loadProfile());
    expect(visitor.state).toMatchObject({
      kind: "business",
      welcome: "Welcome!",
      profile: { name: "Acme", description: "Anvils", commands },
    });

    await visitor.send("one", { name: "Ann" });
    await visitor.send("two");
    await shop.sees(visitor, "re: two");
    expect(texts(visitor)).toEqual(["Welcome!", "one", "two", "re: one", "re: two"]);
    expect(visitor.state.items.filter(({ own }) => own).map(({ status }) => status)).toEqual([
      "delivered",
      "delivered",
    ]);
  });

  it("keeps notes for each chat, and lets a slow handler hold up no other chat", async () => {
    let release;
    const gate = new Promise((resolve) => (release = resolve));
    const shop = await openShop({
      async onMessage(chat, { text }) {
        if (text === "slow") await gate;
        chat.notes.count = (chat.notes.count ?? 0) + 1;
        chat.reply(`${chat.visitor} ${chat.notes.count} ${text}`);
      },
    });
    const ann = await shop.visitor("Ann", "slow");
    await ann.send("quick");
    await shop.sees(await shop.visitor("Bob", "quick"), "Bob 1 quick");
    release();
    await shop.sees(ann, "Ann 2 quick");
    expect(texts(ann).slice(-2)).toEqual(["Ann 1 slow", "Ann 2 quick"]);
  });

  it("undoes a handler that throws, logs it as one line, and goes on", async () => {
    const shop = await openShop({
      onMessage(chat, { text }) {
        chat.reply(`re: ${text}`);
        if (text !== "fine") throw new Error(`no ${text}`);
      },
    });
    const visitor = await shop.visitor("Ann", "\x1b[2J\nway");
    await visitor.send("fine");
    await shop.sees(visitor, "re: fine");
    expect(texts(visitor).filter((text) => text.startsWith("re:"))).toEqual(["re: fine"]);
    expect(shop.log).toContain("chat 1: onMessage failed: no  [2J way");
  });

  it("can write and close from outside the handler, but not through a chat kept from it", async () => {
    let kept;
    const shop = await openShop({ onMessage: (chat) => void (kept = chat) });
    const visitor = await shop.visitor("Ann", "hello");
    await shop.until(() => visitor.state.phase === "active");
    expect(() => kept.reply("late")).toThrow("use bot.withChat");

    const farewell = (chat) => {
      chat.reply("bye");
      chat.close();
    };
    expect(await shop.bot.withChat(kept.id, farewell)).toBe(true);
    await shop.until(() => visitor.state.phase === "ended");
    expect(texts(visitor).at(-1)).toBe("bye");
    expect(await shop.bot.withChat(kept.id, farewell)).toBe(false);
  });

  it("forgets a chat that the visitor deletes, down to its queue", async () => {
    const shop = await openShop();
    const visitor = await shop.visitor("Ann", "a secret");
    await shop.sees(visitor, "re: a secret");
    expect(await shop.store.list("bot/history/1")).toHaveLength(3);
    await visitor.deleteConversation();
    await shop.logs("chat 1 closed: the visitor has left");
    await shop.until(async () => (await shop.router.queues()).length === 1);
    for (const table of ["history/1", "chats", "contactReqIds", "memberConnections", "inbox"]) {
      expect(await shop.store.list(`bot/${table}`)).toEqual([]);
    }
  });
});

describe("limits", () => {
  it("lets requests over the rate wait for the next minute, and drops those over the waiting limit", async () => {
    const shop = await openShop({ limits: { requestsPerMinute: 1, waitingRequests: 1 } });
    await shop.sees(await shop.visitor("Ann", "a"), "re: a");
    const start = shop.clock.now();
    const bob = await shop.visitor("Bob", "b");
    await shop.until(() => bob.state.phase === "waiting");
    await shop.visitor("Cy", "c");
    await shop.logs("request dropped: 1 are waiting already");
    await shop.sees(bob, "re: b");
    expect(shop.clock.now() - start).toBeGreaterThanOrEqual(60_000);
  });

  it("lets a request over the open chats wait until an idle chat is closed", async () => {
    const shop = await openShop({ limits: { openChats: 1, idleDays: 2 } });
    const ann = await shop.visitor("Ann", "a");
    await shop.sees(ann, "re: a");
    const bob = await shop.visitor("Bob", "b");
    shop.clock.jump(DAY);
    await shop.clock.advance(120_000);
    expect([ann.state.phase, bob.state.phase]).toEqual(["active", "waiting"]);
    shop.clock.jump(DAY);
    await shop.sees(bob, "re: b");
    await shop.until(() => ann.state.phase === "ended");
    expect(shop.log).toContain("chat 1 closed: idle for 2 days");
  });

  it("gives up on a visitor for whom too many messages wait", async () => {
    const shop = await openShop({
      limits: { unsentMessages: 5 },
      onMessage(chat) {
        for (let i = 0; i < 6; i++) chat.reply("more");
      },
    });
    await shop.visitor("Ann", "a");
    await shop.logs("chat 1 closed: the visitor has left");
    expect(await shop.store.list("bot/chats")).toEqual([]);
  });
});

describe("starting", () => {
  it("keeps the address and publishes a changed profile", async () => {
    const shop = await openShop();
    const { address } = shop.bot;
    await shop.bot.close();
    await shop.startBot({ profile: { name: "Acme 2" } });
    const visitor = await shop.visitor();
    await shop.clock.run(visitor.loadProfile());
    expect([shop.bot.address, visitor.state.profile.name]).toEqual([address, "Acme 2"]);
  });

  it("refuses another router, which would lose every chat", async () => {
    const shop = await openShop();
    await shop.bot.close();
    const { address, openSocket } = await shop.network.addRouter();
    await expect(shop.startBot({ router: address, openSocket })).rejects.toThrow("on another router");
  });

  it("refuses a profile that does not fit in an address", async () => {
    const shop = await openShop();
    const large = { store: new MemoryStore(), profile: { name: "Acme", welcome: "x".repeat(13_000) } };
    await expect(shop.startBot(large)).rejects.toThrow("use a smaller logo or fewer words");
  });

  it("accepts visitors with the largest profile that it allows", async () => {
    const image = `data:image/png;base64,${"A".repeat(12_700)}`;
    const shop = await openShop({ profile: { name: "Acme", image } });
    const visitor = await shop.visitor("Ann", "a");
    await shop.sees(visitor, "re: a");
    expect(visitor.state.profile.image).toBe(image);
  });
});

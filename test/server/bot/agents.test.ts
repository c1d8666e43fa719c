import { describe, expect, it } from "vitest";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { openShop, texts } from "./shop.js";

const hasMember = (visitor, name) => visitor.state.members.some((member) => member.name === name);
const said = (app) => app.lines.filter((line) => line.startsWith("  ")).map((line) => line.trim());

async function chatWithAgent(shop) {
  const alex = await shop.agent("Alex");
  const ann = await shop.visitor("Ann", "human");
  await shop.until(() => hasMember(ann, "Alex"));
  return { alex, ann };
}

describe("agents", () => {
  it("see the history as edited, and talk to the visitor with each message shown once", async () => {
    const shop = await openShop({
      onMessage: (chat, { text }) => void (text === "human" && chat.addAgent()),
    });
    const alex = await shop.agent("Alex");
    const ann = await shop.visitor("Ann", "first");
    await shop.until(() => ann.state.phase === "active");
    await ann.send("my password");
    await ann.send("typo");
    const [password, typo] = ann.state.items.slice(-2);
    await ann.deleteMessage(password.id);
    await ann.edit(typo.id, "mended");
    await ann.send("human");
    await shop.prints(alex, "  Ann: human");
    expect(said(alex)).toEqual(["Bot: Welcome!", "Ann: first", "Ann: mended", "Ann: human"]);

    await alex.send("I am here");
    await ann.send("good");
    await shop.sees(ann, "I am here");
    await shop.prints(alex, "  Ann: good");
    await shop.clock.advance(10_000);
    expect(ann.state.items.filter(({ text }) => text === "I am here")).toMatchObject([{ author: "Alex" }]);
    expect(said(alex).filter((line) => line === "Ann: good")).toHaveLength(1);
  });

  it("reach a visitor who is away, through the bot", async () => {
    const shop = await openShop({ onMessage: () => undefined });
    const alex = await shop.agent("Alex");
    const store = new MemoryStore();
    const before = await shop.visitor("Ann", "hello", store);
    await shop.until(() => before.state.phase === "active");
    await before.close();
    await shop.bot.withChat(1, (chat) => void chat.addAgent("Alex"));
    await shop.prints(alex, "  Ann: hello");
    await alex.send("still there?");
    await shop.clock.advance(10_000);

    const after = await shop.visitor("Ann", undefined, store);
    await shop.sees(after, "still there?");
    await shop.clock.advance(10_000);
    expect(texts(after)).toEqual(["Welcome!", "hello", "still there?"]);
  });

  it("get distinct names, and only the named one is invited", async () => {
    const outcomes = [];
    const shop = await openShop({ onMessage: (chat, { text }) => void outcomes.push(chat.addAgent(text)) });
    const [first, second] = [await shop.agent("Alex"), await shop.agent("Alex")];
    expect(await shop.bot.agents()).toEqual(["Alex", "Alex 2"]);
    await (await shop.visitor("Ann", "Nobody")).send("Alex 2");
    await shop.prints(second, "  Ann: Alex 2");
    expect([outcomes, first.lines]).toEqual([[false, true], []]);
  });

  it("leave their chats when they are removed", async () => {
    const shop = await openShop();
    const { ann } = await chatWithAgent(shop);
    expect(await shop.bot.removeAgent("Bo")).toBe(false);
    expect(await shop.bot.removeAgent("Alex")).toBe(true);
    await shop.until(() => !hasMember(ann, "Alex"));
    expect([await shop.bot.agents(), ann.state.phase]).toEqual([[], "active"]);
  });

  it("enrol once for each link, and not after a day", async () => {
    const shop = await openShop();
    const [used, stale] = await shop.clock.run(
      Promise.all([shop.bot.enrolmentLink(), shop.bot.enrolmentLink()]),
    );
    await (await shop.app("Alex")).enrol(used);
    await shop.logs("agent enrolled: Alex");
    await (await shop.app("Eve")).enrol(used);
    shop.clock.jump(24 * 60 * 60_000 + 1);
    await (await shop.app("Late")).enrol(stale);
    await shop.clock.advance(120_000);
    expect(await shop.bot.agents()).toEqual(["Alex"]);
  });

  it("never get a control character in the terminal", async () => {
    const shop = await openShop();
    const { alex, ann } = await chatWithAgent(shop);
    await ann.send("\x1b]0;owned\x07a\r\nAlex: b\u009b2J\u202ec");
    await shop.prints(alex, "  Ann:  ]0;owned a Alex: b 2J c");
    expect(alex.lines.join("")).not.toMatch(/\p{Cc}/u);
  });
});

describe("continuing in the app", () => {
  it("brings the app into that chat alone, with its history, and tells everyone", async () => {
    const shop = await openShop();
    const { alex, ann } = await chatWithAgent(shop);
    const bob = await shop.visitor("Bob", "other chat");
    const link = await shop.clock.run(ann.appLink());
    expect(link).toMatchObject({ sameChat: true, expiresAt: expect.any(Number) });
    expect(await shop.clock.run(ann.appLink())).toEqual(link);

    const phone = await shop.app("Ann's phone");
    await phone.enrol(link.url);
    const news = "Ann continues this chat in the SimpleX app as Ann's phone.";
    await shop.sees(ann, news);
    await shop.prints(alex, `  Bot: ${news}`);
    await shop.prints(phone, `  Bot: ${news}`);
    expect(said(phone)).toEqual(["Bot: Welcome!", "Ann: human", `Bot: ${news}`]);
    expect(texts(bob)).not.toContain(news);
    expect(await shop.bot.agents()).toEqual(["Alex"]);

    await ann.deleteConversation();
    await phone.send("from the phone");
    await shop.prints(phone, "  Bot: re: from the phone");
  });

  it("works once, and for ten minutes", async () => {
    const shop = await openShop();
    const ann = await shop.visitor("Ann", "a");
    await shop.sees(ann, "re: a");
    const [phone, second, late] = [await shop.app("Phone"), await shop.app("Second"), await shop.app("Late")];
    const used = await shop.clock.run(ann.appLink());
    await phone.enrol(used.url);
    await shop.until(() => hasMember(ann, "Phone"));
    await second.enrol(used.url);

    const stale = await shop.clock.run(ann.appLink());
    shop.clock.jump(stale.expiresAt - shop.clock.now() + 1);
    await late.enrol(stale.url);
    await shop.clock.advance(120_000);
    expect([second.lines, late.lines]).toEqual([[], []]);
    expect(ann.state.members.map(({ name }) => name)).toEqual(["Acme", "Phone"]);
  });
});

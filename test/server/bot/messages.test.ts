import { expect, it } from "vitest";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { openShop, texts } from "./shop.js";
import { tapWire } from "./wire.js";

/** Alex has joined Ann's chat while she is away, so all that he writes goes through the bot. */
async function chatThroughTheBot(options) {
  const shop = await openShop(options);
  const [alex, store] = [await shop.agent("Alex"), new MemoryStore()];
  const ann = await shop.visitor("Ann", "hello", store);
  await shop.until(() => ann.state.phase === "active");
  await ann.close();
  await shop.bot.withChat(1, (chat) => void chat.addAgent());
  await shop.prints(alex, "  Ann: hello");
  return { shop, alex, annReturns: () => shop.visitor("Ann", undefined, store) };
}

it("shows dots to the widget alone while a handler works, until its reply or for a time", async () => {
  const sent = tapWire();
  let finish;
  const shop = await openShop({
    async onMessage(chat, { text }) {
      if (text === "human") return void chat.addAgent();
      for (let i = 0; i < 50; i++) chat.typing();
      await new Promise((resolve) => (finish = resolve));
      chat.reply(`re: ${text}`);
    },
  });
  const alex = await shop.agent("Alex");
  const ann = await shop.visitor("Ann", "human");
  await shop.prints(alex, "  Ann: human");
  await ann.send("a");
  await shop.until(() => ann.state.typing);
  finish();
  await shop.sees(ann, "re: a");
  expect(ann.state.typing).toBeFalsy();
  expect(sent.filter(({ event }) => event === "x.widget.typing")).toMatchObject([{ notify: false }]);

  await ann.send("b");
  await shop.until(() => ann.state.typing);
  await shop.clock.advance(21_000);
  expect(ann.state.typing).toBeFalsy();
});

it("asks for a notification with an agent's forwarded answer, and with nothing before it", async () => {
  const sent = tapWire();
  const { shop, alex } = await chatThroughTheBot({ onMessage: () => undefined });
  await alex.send("here");
  await shop.clock.advance(5000);
  const flagged = sent.filter(({ event, notify }) => notify && event === "x.grp.msg.forward");
  expect(flagged).toMatchObject([{ params: { msg: { params: { content: { text: "here" } } } } }]);
  const introduction = sent.filter(({ event }) => ["x.grp.mem.new", "x.grp.mem.fwd"].includes(event));
  expect(introduction.map(({ notify }) => notify)).toEqual([false, false]);
});

it("answers a visitor in the private scope, and shows that to agents and not to the visitor's other apps", async () => {
  const sent = tapWire();
  const shop = await openShop({
    onMessage: (chat, message) => message.private && chat.reply(`re: ${message.text}`),
  });
  const ann = await shop.visitor("Ann", "hello");
  await shop.until(() => ann.state.phase === "active");
  await ann.send("psst 1");
  await shop.sees(ann, "re: psst 1");
  expect(sent.find(({ params }) => params.content?.text === "re: psst 1").params.scope.type).toBe("member");

  const [alex, phone] = [await shop.agent("Alex"), await shop.app("Phone")];
  await shop.bot.withChat(1, (chat) => void chat.addAgent());
  await phone.enrol((await shop.clock.run(ann.appLink())).url);
  await shop.prints(phone, "  Ann: hello");
  await shop.prints(alex, "  Ann: psst 1");
  await shop.prints(alex, "  Bot: re: psst 1");
  expect(phone.lines.join()).not.toContain("psst");
});

it("keeps an agent's private word from the visitor, and says who reads it", async () => {
  tapWire();
  const { shop, alex, annReturns } = await chatThroughTheBot({ config: {} });
  await alex.send("psst, a rude one");
  await alex.send("How can I help?");
  await shop.until(() => alex.lines.some((line) => line.includes("Only the bot reads this")));
  const ann = await annReturns();
  await shop.sees(ann, "How can I help?");
  await shop.clock.advance(5000);
  expect(texts(ann).join()).not.toMatch(/psst|Only the bot/);
});

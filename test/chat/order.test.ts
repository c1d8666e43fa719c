// Queues are read in any order, and the history is in the order of sending all the same.

import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { PAGE_SIZE } from "../../src/chat/conversation/change.js";
import { utf8 } from "../../src/smp/bytes.js";
import { settle } from "../support/fakeClock.js";
import { itemWith, line, lines } from "./lines.js";
import { connected, HOST, linkInvitation, Scripted, text } from "./scripted.js";

const DAY = 24 * 3_600_000;

/** The visitor has been away for an hour, and `at` delivers an event that the router stamped in that time. */
async function returning() {
  const chat = await connected("business");
  const alex = await chat.introduce("Alex");
  const start = chat.clock.now();
  chat.clock.jump(3_600_000);
  const at = (second, connId, ...message) =>
    chat.deliver(connId, utf8(JSON.stringify(chat.message(...message))), { brokerTs: start + second * 1000 });
  const say = (second, connId, words, params) =>
    at(second, connId, "x.msg.new", { content: text(words), ...params }, `id-${words}`);
  const forward = (second, ...message) =>
    chat.forward(HOST, "Alex", chat.message(...message), start + second * 1000);
  const texts = async () => (await chat.client.history()).slice(1).map((item) => item.text);
  return { chat, client: chat.client, alex, at, say, forward, texts };
}

describe("messages", () => {
  test("of two writers are in order however their queues are read, across reloads", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.boolean(), { maxLength: 40 }),
        fc.infiniteStream(fc.nat(9)),
        async (writers, choices) => {
          const { chat, alex, say, texts } = await returning();
          const queues = [true, false].map((who) => [...writers.keys()].filter((i) => writers[i] === who));
          while (queues.flat().length > 0) {
            const choice = choices.next().value;
            if (choice === 9) await chat.reopen();
            const i = queues[Number(choice < 2)].shift();
            if (i !== undefined) await say(i, writers[i] ? HOST : alex, `${i}`);
          }
          expect(await texts()).toEqual(writers.map((_, i) => `${i}`));
          expect(chat.state.unread).toBe(writers.length);
        },
      ),
      { numRuns: 20 },
    ));

  test("a late one finds its place beyond the loaded page, which grows to show it as unread", async () => {
    const { chat, alex, say, texts } = await returning();
    for (let i = 1; i <= PAGE_SIZE + 10; i++) await say(i, HOST, `${i}`);
    await chat.client.markRead();
    await chat.reopen();
    await say(0, alex, "First", { ttl: 5 });
    expect((await texts()).slice(0, 2)).toEqual(["First", "1"]);
    expect([chat.state.unread, lines(chat.client)[1]]).toEqual([1, "Alex: First"]);
    await chat.client.markRead();
    await chat.clock.advance(5000);
    expect((await texts())[0]).toBe("1");
  });

  test("room is made when there is no key left between two, and what has moved can still be changed", async () => {
    const { chat, at, say, forward, texts } = await returning();
    await say(3000, HOST, "Last");
    // Each goes right before the one that came before it.
    const seconds = Array.from({ length: 20 }, (_, i) => 2000 - i * 100);
    for (const second of seconds) await forward(second, "x.msg.new", { content: text(`${second}`) });
    await at(3001, HOST, "x.msg.update", { msgId: "id-Last", content: text("Changed") });
    expect(await texts()).toEqual([...seconds.reverse().map(String), "Changed"]);
    expect(await chat.client.history()).toEqual(chat.state.items);
  });

  test("one writer's keep their order within a second, when some are forwarded and some come directly", async () => {
    const { alex, say, forward, texts } = await returning();
    await say(1, alex, "2");
    for (const words of ["1", "2", "3"])
      await forward(1, "x.msg.new", { content: text(words) }, `id-${words}`);
    await say(1, alex, "4");
    expect(await texts()).toEqual(["1", "2", "3", "4"]);
  });

  test("what was missed goes before the visitor's message only while that is unsent", async () => {
    const { chat, client, alex, say, texts } = await returning();
    await client.send("Anyone?");
    await say(1, alex, "Missed");
    await chat.emit(HOST, "SENT", { tag: itemWith(client, "Anyone?").id });
    await say(2, alex, "Perhaps an answer");
    expect(await texts()).toEqual(["Missed", "Anyone?", "Perhaps an answer"]);
  });
});

describe("what overtakes its message", () => {
  test("a reaction waits for it, across a reload and any amount of other talk", async () => {
    const { chat, alex, at, say } = await returning();
    const react = (emoji, add) =>
      at(2, HOST, "x.msg.react", { msgId: "id-Hi", reaction: { type: "emoji", emoji }, add });
    await react("👍", true);
    await react("🚀", true);
    await react("🚀", false);
    for (let i = 0; i < 70; i++) await at(3, HOST, "x.msg.new", { content: text("Talk") });
    await chat.reopen();
    await say(1, alex, "Hi");
    expect(lines(chat.client)[1]).toBe("Alex: Hi [👍]");
  });

  test("a deletion has the rights that it would have had later", async () => {
    const { client, alex, at, say } = await returning();
    await at(2, HOST, "x.msg.del", { msgId: "id-Spam", memberId: "Alex" });
    await at(2, alex, "x.msg.del", { msgId: "id-Terms", memberId: "Acme" });
    await say(1, alex, "Spam");
    await say(3, HOST, "Terms");
    expect(lines(client).slice(1)).toEqual(["Alex: [deleted by moderator]", "Acme: Terms"]);
    expect(client.state.unread).toBe(1);
  });

  test("an edit keeps its words, and the message brings its place and its file", async () => {
    const { client, alex, at, say, forward } = await returning();
    await say(2, HOST, "Between");
    await at(4, alex, "x.msg.update", { msgId: "id", content: { type: "file", text: "Third" } });
    const fileDescr = { fileDescrPartNo: 0, fileDescrText: "", fileDescrComplete: false };
    await at(5, alex, "x.file.cancel", { msgId: "id" });
    const file = { fileName: "a.pdf", fileSize: 1, fileDescr };
    await forward(1, "x.msg.new", { content: { type: "file", text: "First" }, file }, "id");
    await forward(3, "x.msg.update", { msgId: "id", content: { type: "file", text: "Second" } });
    expect(lines(client).slice(1)).toEqual(["Alex: Third [file a.pdf] [edited]", "Acme: Between"]);
    expect(itemWith(client, "Third").attachment.transfer.fault).toBe("fileDeleted");
    expect(client.state.unread).toBe(2);
  });

  test("events whose message never comes take bounded room", async () => {
    const { chat, alex, at } = await returning();
    for (let i = 0; i < 500; i++) await at(1, alex, "x.msg.del", { msgId: `${i}`.padEnd(64, "-") });
    expect((await chat.store.get("chat", "early")).length).toBeLessThan(41_000);
  });
});

test.each([-3 * DAY, 3 * DAY])(
  "with a clock that is off by %i ms, all times are the router's",
  async (error) => {
    const chat = await Scripted.open("business");
    const routerNow = () => chat.clock.now() - error;
    await chat.request();
    const confirmation = chat.message("x.grp.link.inv", { groupLinkInvitation: linkInvitation("business") });
    await chat.emit(HOST, "CONF", { connInfo: utf8(JSON.stringify(confirmation)), brokerTs: routerNow() });
    await chat.deliver(HOST, utf8(JSON.stringify(chat.message("x.msg.new", { content: text("Hi") }))), {
      brokerTs: routerNow(),
    });
    await chat.client.send("Thanks");
    await chat.client.edit(itemWith(chat.client, "Hello").id, "Good day");
    expect(chat.state.items.map(({ time }) => time)).toEqual(Array(4).fill(routerNow()));
    expect(chat.state.clockOffset).toBe(-error);
  },
);

test("listeners hear of a backlog once, and the state has it all the while", async () => {
  const chat = await connected("contact");
  const listener = vi.fn();
  chat.client.subscribe(listener);
  for (let i = 0; i < 10; i++)
    await chat.deliver(HOST, utf8(JSON.stringify(chat.message("x.msg.new", { content: text(`${i}`) }))), {
      backlog: true,
    });
  await settle();
  expect([chat.state.unread, listener.mock.calls.length]).toEqual([10, 0]);
  await chat.clock.advance(250);
  expect(listener.mock.calls.map(([{ items }]) => line(items.at(-1)))).toEqual(["< 9"]);
});

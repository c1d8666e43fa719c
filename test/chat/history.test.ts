import { describe, expect, test, vi } from "vitest";
import { PAGE_SIZE, WINDOW_SLACK } from "../../src/chat/conversation/change.js";
import { CHANGE_WINDOW_MS } from "../../src/chat/chatTypes.js";
import { StoreError } from "../../src/index.js";
import { utf8 } from "../../src/smp/bytes.js";
import { itemWith, line, lines, storedText } from "./lines.js";
import { connected, HOST, text } from "./scripted.js";

const quoting = (msgId, words = "") => ({
  quote: { msgRef: { msgId, sent: true, sentAt: "2026-01-01T00:00:00Z" }, content: text(words) },
});

/** Message `i` has the text `Message i` and the id `id-i`. */
async function withHistory(count) {
  const chat = await connected("contact");
  const messages = Array.from({ length: count }, (_, i) =>
    chat.message("x.msg.new", { content: text(`Message ${i}`) }, `id-${i}`),
  );
  while (messages.length > 0) await chat.deliver(HOST, utf8(JSON.stringify(messages.splice(0, 250))));
  return chat;
}

describe("a long history", () => {
  test("opening and sending move as many records and bytes with 10,000 messages as with 100", async () => {
    async function traffic(count) {
      const chat = await withHistory(count);
      expect(chat.state.items.length).toBeLessThanOrEqual(PAGE_SIZE + WINDOW_SLACK);
      const spies = ["get", "list", "commit"].map((method) => vi.spyOn(chat.store, method));
      await chat.reopen();
      await chat.client.send("One more", { quoteId: "id-0" });
      await chat.client.markRead();
      const [got, listed] = await Promise.all(
        spies.map(({ mock }) => Promise.all(mock.results.map(({ value }) => value))),
      );
      const values = [...got, ...[...listed, ...spies[2].mock.calls.flat()].flat().map(({ value }) => value)];
      return { records: values.length, bytes: values.reduce((sum, value) => sum + (value?.length ?? 0), 0) };
    }
    const [short, long] = [await traffic(100), await traffic(10_000)];
    expect(long.records).toBe(short.records);
    expect(long.bytes / short.bytes).toBeLessThan(1.1);
  });

  test("is read a page at a time, or up to a message, and changes reach what is not in view", async () => {
    const chat = await (await withHistory(300)).reopen();
    const { client } = chat;
    expect(client.state).toMatchObject({ hasOlder: true, unread: 300, items: { length: PAGE_SIZE } });
    await chat.receive(HOST, "x.msg.update", { msgId: "id-3", content: text("Changed") });
    expect(client.state.items).toHaveLength(PAGE_SIZE);
    await client.loadOlder();
    await client.loadOlder("id-299");
    await client.loadOlder("unknown");
    expect(client.state.items).toHaveLength(2 * PAGE_SIZE);
    await client.loadOlder("id-3");
    expect(lines(client)).toContain("< Changed [edited]");
    await client.loadOlder();
    expect(client.state.hasOlder).toBe(false);
    expect(await client.history()).toEqual(client.state.items);
  });

  test("what has not changed keeps its identity", async () => {
    const chat = await withHistory(3);
    const before = chat.state;
    await chat.receive(HOST, "x.call.inv", { callId: "1" });
    expect(chat.state).toBe(before);
    await chat.say(HOST, "News");
    for (const name of ["profile", "members", "can"]) expect(chat.state[name]).toBe(before[name]);
    expect(chat.state.items[1]).toBe(before.items[1]);
  });
});

describe("disappearing messages", () => {
  test("last from when they are read, then leave the store with every quote of them", async () => {
    const chat = await connected("contact");
    const quoteId = await chat.say(HOST, "Secret", { ttl: 30 });
    await chat.say(HOST, "About that", quoting(quoteId, "Secret"));
    await chat.client.send("Noted", { quoteId });
    await chat.clock.advance(100_000);
    await chat.client.markRead();
    await chat.clock.advance(29_999);
    expect(lines(chat.client)).toEqual([
      "> Hello",
      "< Secret",
      '< About that [re "Secret"]',
      '> Noted [re "Secret"]',
    ]);
    await chat.clock.advance(1);

    await chat.say(HOST, "A late reply", quoting(quoteId, "Secret"));
    await chat.say(HOST, "Secret", {}, quoteId);
    await chat.receive(HOST, "x.msg.update", { msgId: quoteId, content: text("Secret") });
    expect(lines(chat.client)).toEqual(["> Hello", "< About that", "> Noted", "< A late reply"]);
    expect(await storedText(chat.store)).not.toContain("Secret");
  });

  test("are gone on opening if their time passed while the page was closed", async () => {
    const chat = await connected("contact", { preferences: { timedMessages: { allow: "yes", ttl: 60 } } });
    for (let i = 0; i < 2 * PAGE_SIZE; i++) await chat.client.send("Secret");
    await chat.say(HOST, "For a year", { ttl: 31_536_000 });
    await chat.client.markRead();
    expect(chat.sentEvents("x.msg.new")[0].params.ttl).toBe(60);
    await chat.client.close();
    chat.clock.jump(61_000);
    await chat.reopen();
    expect(lines(chat.client)).toEqual(["> Hello", "< For a year"]);
    expect(await storedText(chat.store)).not.toContain("Secret");
  });

  test("a live one starts its time when it is finished", async () => {
    const chat = await connected("contact");
    const msgId = await chat.say(HOST, "Typ", { ttl: 5, live: true });
    await chat.client.markRead();
    await chat.clock.advance(60_000);
    await chat.receive(HOST, "x.msg.update", { msgId, content: text("Typed"), ttl: 5 });
    expect(lines(chat.client)).toEqual(["> Hello", "< Typed"]);
    await chat.clock.advance(5000);
    expect(lines(chat.client)).toEqual(["> Hello"]);
  });

  test("go once a failing store works again", async () => {
    const chat = await connected("contact");
    await chat.say(HOST, "Secret", { ttl: 1 });
    await chat.client.markRead();
    vi.spyOn(chat.store, "commit").mockRejectedValueOnce(new StoreError("full", "no room"));
    await chat.clock.advance(1000);
    expect(chat.state.problem.code).toBe("storageFull");
    await chat.clock.until(() => !itemWith(chat.client, "Secret"));
    expect(chat.state.problem).toBeUndefined();
  });
});

describe("what a peer sends", () => {
  test("a deleted message leaves nothing in the store or the unread count", async () => {
    const chat = await connected("contact");
    const msgId = await chat.say(HOST, "Oops", { file: { fileName: "Oops.pdf", fileSize: 1 } });
    await chat.say(HOST, "Sorry", quoting(msgId));
    await chat.receive(HOST, "x.msg.del", { msgId });
    expect(await storedText(chat.store)).not.toContain("Oops");
    expect(chat.state.unread).toBe(1);
  });

  test("reactions are counted once each, three to a member", async () => {
    const chat = await connected("contact");
    const { id: msgId } = itemWith(chat.client, "Hello");
    for (const emoji of ["👍", "👍", "❤️", "<b>", "🚀", "😀"]) {
      await chat.receive(HOST, "x.msg.react", { msgId, reaction: { type: "emoji", emoji }, add: true });
    }
    await chat.client.react(msgId, "❤", true);
    await chat.client.react(msgId, "❤", true);
    expect(itemWith(chat.client, "Hello").reactions).toEqual([
      { emoji: "👍", count: 1, own: false },
      { emoji: "❤", count: 2, own: true },
      { emoji: "🚀", count: 1, own: false },
    ]);
    expect(chat.sentEvents("x.msg.react")).toHaveLength(1);
  });

  test("gaps, broken chains and lost messages show, once in a row", async () => {
    const chat = await connected("contact");
    const body = () => utf8(JSON.stringify(chat.message("x.msg.new", { content: text("Hi") })));
    await chat.deliver(HOST, body(), { integrity: "skipped" });
    await chat.deliver(HOST, body(), { integrity: "badHash" });
    for (let i = 0; i < 3; i++) await chat.emit(HOST, "ERR", { fault: "undecryptable", cause: "" });
    await chat.emit(HOST, "GAP", { integrity: "skipped" });
    expect(lines(chat.client).slice(1)).toEqual([
      "* gap",
      "< Hi",
      "* brokenChain",
      "< Hi",
      "* undecryptable",
      "* gap",
    ]);
  });

  test("one body adds 255 items at most, and nonsense adds none", async () => {
    const chat = await connected("contact");
    for (const body of ["", "X", "[1,null]", '{"event":"x.msg.new"}', '{"event":"constructor","params":{}}'])
      await chat.deliver(HOST, utf8(body));
    await chat.deliver(
      HOST,
      utf8(JSON.stringify(Array(1000).fill({ event: "x.msg.new", params: { content: text("a") } }))),
    );
    expect((await chat.client.history()).map(line)).toEqual(["> Hello", ...Array(255).fill("< a")]);
  });
});

describe("what the visitor may change", () => {
  const refused = (promise) => expect(promise).rejects.toMatchObject({ code: "notAllowed" });

  test("their own messages, for a day", async () => {
    const chat = await connected("contact");
    const { client } = chat;
    const theirs = await chat.say(HOST, "Theirs");
    const { id } = itemWith(client, "Hello");
    await refused(client.edit(theirs, "Mine"));
    await refused(client.deleteMessage(theirs));
    await refused(client.edit(id, " "));
    await refused(client.react(theirs, "🦆", true));
    await expect(client.edit(id, "a".repeat(10_001))).rejects.toMatchObject({ code: "messageTooLong" });
    await client.edit(id, "Hi");
    await client.edit(id, "Hi");
    chat.clock.jump(CHANGE_WINDOW_MS);
    await refused(client.deleteMessage(id));
    expect(chat.sent.slice(2).map(({ event }) => event)).toEqual(["x.msg.update"]);
  });
});

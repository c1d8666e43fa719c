// The private scope, the owner's preferences, and what only our bot may say.

import { describe, expect, test } from "vitest";
import { SMPError } from "../../src/index.js";
import { utf8 } from "../../src/smp/bytes.js";
import { itemWith, lines } from "./lines.js";
import { connected, HOST, recordedLink, Scripted } from "./scripted.js";

const scope = { type: "member", memberId: "Vera" };

describe("the private scope", () => {
  test("holds through other talk and a reload, until the visitor leaves it", async () => {
    const chat = await connected("business");
    const alex = await chat.introduce("Alex");
    await expect(chat.client.setPrivateScope(true)).rejects.toMatchObject({ code: "notAllowed" });
    await chat.say(HOST, "Your card?", { scope });
    await chat.say(alex, "Hi");
    await chat.reopen();
    await chat.client.send("4711");
    await chat.client.setPrivateScope(false);
    await chat.client.send("Hi Alex");
    await chat.client.setPrivateScope(true);
    await chat.client.send("0815");
    const sent = chat
      .sentEvents("x.msg.new")
      .map(({ connId, params }) => [connId, params.content.text, params.scope]);
    expect(sent).toEqual([
      [HOST, "4711", scope],
      [HOST, "Hi Alex", undefined],
      [alex, "Hi Alex", undefined],
      [HOST, "0815", scope],
    ]);
  });

  test("a message fails when no moderator is left, and goes to nobody else", async () => {
    const chat = await connected("business");
    const alex = await chat.introduce("Alex");
    await chat.say(HOST, "Your card?", { scope });
    await chat.client.send("4711");
    await chat.receive(HOST, "x.grp.leave");
    await chat.client.send("0815");
    for (const words of ["4711", "0815"]) expect(itemWith(chat.client, words).status).toBe("failed");
    expect(chat.sentEvents("x.msg.new").filter(({ connId }) => connId === alex)).toEqual([]);
  });

  test("is not quoted in the next conversation", async () => {
    const chat = await connected("business");
    const quoteId = await chat.say(HOST, "Your card?", { scope });
    await chat.receive(HOST, "x.grp.del");
    await chat.client.startNew();
    await chat.client.send("Me again", { quoteId });
    expect(lines(chat.client).at(-1)).toBe("> Me again");
  });

  test("an observer can answer in it", async () => {
    const chat = await connected("group", { invitation: { ownRole: "observer" } });
    await chat.say(HOST, "Why?", { scope });
    await chat.client.send("Because");
    expect(chat.sentEvents("x.msg.new").map(({ params }) => params.content.text)).toEqual(["Because"]);
  });

  test("the reviewers' copy of the first message is deleted with it", async () => {
    const chat = await connected("group", { invitation: { accepted: "pending_review" } });
    await chat.receive(HOST, "x.grp.link.acpt", { acceptance: "accepted", role: "member", memberId: "Vera" });
    await chat.client.deleteMessage(itemWith(chat.client, "Hello").id);
    const [copy, original] = chat.sentEvents("x.msg.new");
    expect(copy.params.scope).toEqual(scope);
    expect(chat.sentEvents("x.msg.del").map(({ params }) => params)).toEqual([
      { msgId: original.msgId },
      { msgId: copy.msgId, scope },
    ]);
  });
});

describe("SimpleX links", () => {
  const { shortLink, fullLink } = recordedLink("contact");
  const groupWith = (simplexLinks) =>
    connected("group", { invitation: { groupProfile: { groupPreferences: { simplexLinks } } } });

  test.each([{ enable: "off" }, { enable: "on", role: "admin" }])(
    "are refused with %o",
    async (preference) => {
      const { client } = await groupWith(preference);
      const refused = (promise) => expect(promise).rejects.toMatchObject({ code: "simplexLinksOff" });
      for (const link of [shortLink, fullLink, `[us](${shortLink})`, [...shortLink].join(" ")])
        await refused(client.send(link));
      await refused(client.edit(itemWith(client, "Hello").id, shortLink));
      await client.send("https://example.com/a#top");
      expect(lines(client)).toEqual(["> Hello", "> https://example.com/a#top"]);
    },
  );

  test("a receipt that follows the prohibition is no delivery", async () => {
    const chat = await groupWith({ enable: "on" });
    for (const link of [shortLink, fullLink]) await chat.client.send(link);
    const receipt = (words) => chat.emit(HOST, "RCVD", { tag: itemWith(chat.client, words).id });
    await receipt(shortLink);
    await chat.receive(HOST, "x.grp.prefs", { groupPreferences: { simplexLinks: { enable: "off" } } });
    await receipt(fullLink);
    expect(chat.state.items.slice(1).map(({ status }) => status)).toEqual(["delivered", "failed"]);
  });
});

test("our profile allows disappearing messages, and repeats the owner's time", async () => {
  const chat = await connected("contact", { preferences: { timedMessages: { allow: "yes", ttl: 60 } } });
  expect(chat.sent.slice(0, 2).map(({ params }) => params.profile.preferences.timedMessages)).toEqual([
    { allow: "yes" },
    { allow: "yes", ttl: 60 },
  ]);
});

test("the bot is typing until it answers or 20 seconds pass, and nobody else can be", async () => {
  const chat = await connected("business");
  const typingAfter = async (step) => (await step, chat.state.typing);
  const typing = (connId, brokerTs = chat.clock.now()) =>
    chat.deliver(connId, utf8(JSON.stringify(chat.message("x.widget.typing"))), { brokerTs });
  expect(await typingAfter(typing(await chat.introduce("Alex")))).toBe(false);
  expect(await typingAfter(typing(HOST, chat.clock.now() - 600_000))).toBe(false);
  expect(await typingAfter(typing(HOST))).toBe(true);
  expect(await typingAfter(chat.say(HOST, "Here"))).toBe(false);
  await typing(HOST);
  expect(await typingAfter(chat.clock.advance(19_999))).toBe(true);
  expect(await typingAfter(chat.clock.advance(1))).toBe(false);
  expect([lines(chat.client), chat.receipts]).toEqual([["> Hello", "Acme: Here"], [HOST]]);
});

test("a proxy's network error names both its causes", async () => {
  const chat = await Scripted.open("contact");
  chat.link = new SMPError("destination", "PROXY BROKER NETWORK");
  await chat.client.loadProfile();
  expect(chat.state.problem).toEqual({
    code: "ownerRouterDownOrUnknown",
    cause: expect.stringMatching(/down.*key hash/),
  });
});

import { describe, expect, test, vi } from "vitest";
import { newMessageId, SMPError, StoreError } from "../../src/index.js";
import { settle } from "../support/fakeClock.js";
import { itemWith, lines } from "./lines.js";
import { connected, HOST, linkInvitation, profile, recordedLink, Scripted, text } from "./scripted.js";

const WELCOME = "< Hi! Ask us *anything*.";

const welcomeUpdate = (chat, words) =>
  chat.receive(HOST, "x.msg.update", { msgId: chat.sent[0].params.welcomeMsgId, content: text(words) });

describe("starting", () => {
  test.each([
    ["contact", true, "Hello"],
    ["business", false, "Hello"],
    ["group", false, undefined],
  ])("a request to a %s: post-quantum %s, with the message %s", async (kind, pq, message) => {
    const chat = await Scripted.open(kind);
    await chat.request();
    expect(chat.started).toMatchObject([{ pq }]);
    expect(chat.sent[0].params.content?.text).toBe(message);
    expect(chat.state).toMatchObject({
      phase: "waiting",
      kind,
      ownName: "Vera",
      welcome: undefined,
      unread: 0,
    });
    expect(lines(chat.client)).toEqual([WELCOME, "> Hello"]);
  });

  test("refusals store nothing", async () => {
    const chat = await Scripted.open("contact");
    const commit = vi.spyOn(chat.store, "commit");
    const code = (...args) => chat.client.send(...args).catch((error) => error.code);
    expect(await code("Hello")).toBe("notAllowed");
    expect(await code("Hello", { name: "\u202e " })).toBe("notAllowed");
    expect(await code(" \n", { name: "Vera" })).toBe("notAllowed");
    expect(await code("Hello", { name: "Vera", id: "mine" })).toBe("notAllowed");
    expect(await code("a".repeat(50_001), { name: "Vera" })).toBe("messageTooLong");
    expect(commit).not.toHaveBeenCalled();
    commit.mockRejectedValueOnce(new StoreError("full", "no room"));
    expect(await code("Hello", { name: "Vera" })).toBe("storageFull");
    expect(chat.state).toMatchObject({ phase: "new", items: [] });
  });

  test("two sends at once make one conversation, and a repeated id one message", async () => {
    const chat = await Scripted.open("contact");
    const once = { name: "Vera", id: newMessageId(chat.env.random) };
    await Promise.all([
      chat.client.send("One", once),
      chat.client.send("Two", { name: "Other" }),
      chat.client.send("One", once),
    ]);
    await chat.client.loadProfile();
    expect(chat.started).toHaveLength(1);
    await chat.confirm(HOST, "x.info", { profile: profile("Acme") });
    expect(lines(chat.client)).toEqual([WELCOME, "> One", "> Two"]);
    expect(chat.sentEvents("x.msg.new").map(({ params }) => params.content.text)).toEqual(["Two"]);
  });

  test("what is written before the link data can be had is kept, and goes out later", async () => {
    const chat = await Scripted.open("business");
    const { link } = chat;
    chat.link = new SMPError("destination", "no answer");
    await chat.client.send("Hello", { name: "Vera" });
    await chat.reopen();
    await chat.clock.advance(10_000);
    expect(chat.state).toMatchObject({ phase: "requesting", problem: { code: "ownerRouterDown" } });
    chat.link = link;
    await chat.clock.until(() => chat.started.length > 0);
    expect(chat.state.problem).toBeUndefined();
    expect(lines(chat.client)).toEqual([WELCOME, "> Hello"]);
  });

  test.each([
    [new SMPError("auth", "AUTH"), "addressDeleted"],
    [new Error("bad signature"), "addressMalformed"],
    [{ direct: false }, "addressIsChannel"],
  ])(
    "an address that leads nowhere refuses the message, so that the draft is kept (%#)",
    async (link, code) => {
      const chat = await Scripted.open("contact");
      chat.link = link;
      await chat.client.loadProfile();
      expect(chat.state).toMatchObject({ problem: { code }, loadingProfile: false });
      await expect(chat.client.send("Hello", { name: "Vera" })).rejects.toMatchObject({ code });
    },
  );

  test.each([
    ["an old app", "x.info", { profile: profile("Acme") }, "1-14"],
    [
      "a group behind a contact link",
      "x.grp.link.inv",
      { groupLinkInvitation: linkInvitation("group") },
      "1-19",
    ],
  ])("%s ignores the message in the request, so it is sent again", async (_, ...answer) => {
    const chat = await Scripted.open("contact");
    await chat.request();
    await chat.confirm(HOST, ...answer);
    expect(chat.sentEvents("x.msg.new")).toMatchObject([{ msgId: itemWith(chat.client, "Hello").id }]);
  });

  test("a host's rejection ends it", async () => {
    const chat = await Scripted.open("group");
    await chat.request();
    await chat.confirm(HOST, "x.grp.link.reject", { groupLinkRejection: {} });
    expect(chat.state.endReason).toBe("rejected");
    expect(itemWith(chat.client, "Hello").status).toBe("failed");
    expect(chat.deleted).toEqual([HOST]);
  });
});

describe("the welcome message", () => {
  test("that a full link lacks shows once, first", async () => {
    const chat = await connected("business", { address: recordedLink("business").fullLink });
    await welcomeUpdate(chat, "Welcome");
    await welcomeUpdate(chat, "Welcome");
    expect(lines(chat.client)).toEqual(["< Welcome", "> Hello"]);
  });

  test("is replaced by the site's own", async () => {
    const chat = await Scripted.open("contact", { welcomeMessage: "Ours" });
    expect(chat.state.welcome).toBe("Ours");
    await chat.request();
    await chat.confirm(HOST, "x.info", { profile: profile("Acme") });
    await welcomeUpdate(chat, "Theirs");
    expect(lines(chat.client)).toEqual(["< Ours", "> Hello"]);
  });
});

describe("trouble", () => {
  test("a full inbox shows until it is over, or the conversation is", async () => {
    const chat = await connected("contact");
    const failure = { fault: "quota", cause: "QUOTA" };
    await chat.emit(HOST, "MWARN", { failure });
    expect(chat.state.problem).toEqual({ code: "ownerInboxFull", cause: "QUOTA" });
    await chat.emit(HOST, "MWARN");
    expect(chat.state.problem).toBeUndefined();
    await chat.emit(HOST, "MWARN", { failure });
    await chat.receive(HOST, "x.direct.del");
    expect(chat.state.problem).toBeUndefined();
  });

  test("a lost queue ends it, tells the owner and keeps the history for the next conversation", async () => {
    const chat = await connected("contact");
    const { client } = chat;
    await expect(client.startNew()).rejects.toMatchObject({ code: "notAllowed" });
    await chat.emit(HOST, "LOST");
    await expect(client.send("Hello?")).rejects.toMatchObject({ code: "notAllowed" });
    await client.startNew();
    expect(chat.sentEvents("x.direct.del")).toHaveLength(1);
    await chat.confirm(await chat.request("Again"), "x.info", { profile: profile("Acme") });
    expect(lines(client)).toEqual(["> Hello", "* ended queueLost", "> Again"]);
    await expect(client.edit(itemWith(client, "Hello").id, "Hi")).rejects.toMatchObject({
      code: "notAllowed",
    });
  });

  test("after a failed send the owner's last words are read before it ends, and a later word resumes it", async () => {
    const chat = await connected("contact");
    for (const words of ["One", "Two"]) await chat.client.send(words);
    const refuse = (words) =>
      chat.emit(HOST, "MERR", { tag: itemWith(chat.client, words).id, fault: "auth", cause: "" });
    await refuse("One");
    await chat.say(HOST, "Goodbye");
    await refuse("Two");
    expect([chat.state.phase, chat.deleted]).toEqual(["active", []]);
    await chat.drain();
    expect(lines(chat.client).slice(3)).toEqual(["< Goodbye", "* ended unreachable"]);
    expect(chat.state.items.slice(1, 3)).toMatchObject([{ status: "failed" }, { status: "failed" }]);

    // The owner's router may only have mislaid the queue.
    await chat.say(HOST, "Still here");
    await chat.client.send("Three");
    expect(lines(chat.client).slice(3)).toEqual(["< Goodbye", "< Still here", "> Three"]);
    expect([chat.sentEvents("x.msg.new").length, chat.deleted]).toEqual([3, []]);
  });

  test("a message is not shown if its transaction fails", async () => {
    const chat = await connected("contact");
    vi.spyOn(chat.store, "commit").mockRejectedValueOnce(new StoreError("full", "no room"));
    await expect(chat.say(HOST, "Hi", {}, "id")).rejects.toThrow("no room");
    expect(chat.state).toMatchObject({ unread: 0, items: { length: 1 } });
    await chat.say(HOST, "Hi", {}, "id");
    expect(lines(chat.client)).toEqual(["> Hello", "< Hi"]);
  });
});

describe("deleting", () => {
  test("wipes at once, tells everyone, and is complete when the last queue is gone", async () => {
    const onErased = vi.fn();
    const chat = await connected("business", { onErased });
    const alex = await chat.introduce("Alex");
    const deleting = chat.client.deleteConversation();
    expect(chat.state).toMatchObject({ phase: "new", items: [], members: [], ownName: undefined });
    await deleting;
    expect(chat.sentEvents("x.grp.leave").map(({ connId }) => connId)).toEqual([HOST, alex]);
    await chat.reopen();
    await chat.say(alex, "Too late");
    await chat.emit(HOST, "DELETED");
    expect(onErased).not.toHaveBeenCalled();
    await chat.emit(alex, "DELETED");
    expect(onErased).toHaveBeenCalledOnce();
    for (const table of ["chat", "items", "itemKeys"]) expect(await chat.store.list(table)).toEqual([]);

    // The page may have been left before it could act on the news.
    await chat.reopen();
    expect(onErased).toHaveBeenCalledTimes(2);
  });

  test("a new conversation can start meanwhile, and then the store is still needed", async () => {
    const onErased = vi.fn();
    const chat = await connected("contact", { onErased });
    await chat.client.deleteConversation();
    await chat.request("Again");
    await chat.emit(HOST, "DELETED");
    expect(onErased).not.toHaveBeenCalled();
    expect(lines(chat.client)).toEqual(["> Again"]);
  });

  test("shows the history again if it cannot be stored", async () => {
    const chat = await connected("contact");
    vi.spyOn(chat.store, "commit").mockRejectedValueOnce(new StoreError("unavailable", "closed"));
    await expect(chat.client.deleteConversation()).rejects.toMatchObject({ name: "ChatError" });
    expect(lines(chat.client)).toEqual(["> Hello"]);
  });
});

test("a listener hears of each change until it unsubscribes", async () => {
  const chat = await connected("contact");
  const unread = [];
  const unsubscribe = chat.client.subscribe((state) => unread.push(state.unread));
  await chat.say(HOST, "One");
  await chat.client.markRead();
  await settle();
  unsubscribe();
  await chat.say(HOST, "Two");
  await settle();
  expect(unread).toEqual([1, 0]);
});

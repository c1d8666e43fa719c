// Endings lose nothing, and every state has a way out.

import { describe, expect, test } from "vitest";
import { parseConnReqUri } from "../../src/agent/agentProtocol/connectionRequest.js";
import { itemWith, lines } from "./lines.js";
import { connected, HOST, INVITATION, memberInfo, profile, Scripted, text } from "./scripted.js";

const DAY = 24 * 3_600_000;
const AUTH = { fault: "auth", cause: "AUTH" };

const posted = (chat, to) =>
  chat.sentEvents("x.msg.new").flatMap(({ connId, params }) => (connId === to ? params.content.text : []));
const requests = (chat) => chat.sentEvents("x.contact").map(({ params }) => params);

describe("when the chat is closed or a member goes", () => {
  test("every other queue is read to its end first, across a reload", async () => {
    const chat = await connected("business");
    const alex = await chat.introduce("Alex");
    await chat.receive(HOST, "x.grp.del");
    await chat.reopen();
    expect(chat.state).toMatchObject({ phase: "active", closing: true, can: { send: false } });
    await chat.say(alex, "The answer");
    expect(chat.deleted).toEqual([HOST]);
    await chat.drain();
    expect(lines(chat.client)).toEqual(["> Hello", "Alex: The answer", "* ended deletedByOwner"]);
    expect(chat.deleted).toEqual([HOST, alex]);
  });

  test("a removed member is heard on what they sent before, and on nothing after", async () => {
    const chat = await connected("business");
    const alex = await chat.introduce("Alex", "owner");
    await chat.receive(HOST, "x.grp.mem.del", { memberId: "Alex" });
    await chat.say(alex, "Before");
    await chat.receive(alex, "x.grp.del");
    chat.clock.jump(1000);
    await chat.say(alex, "After");
    await chat.drain();
    expect(lines(chat.client)).toEqual(["> Hello", "Alex: Before", "* memberRemoved Alex"]);
    expect(chat.state).toMatchObject({ phase: "active", personJoined: false });
  });

  test("what is forwarded for a member who has left shows before their leaving", async () => {
    const chat = await connected("business");
    await chat.receive(await chat.introduce("Alex"), "x.grp.leave");
    await chat.forward(HOST, "Alex", chat.message("x.msg.new", { content: text("Bye") }));
    expect(lines(chat.client)).toEqual(["> Hello", "Alex: Bye", "* left Alex"]);
  });
});

describe("when the host leaves", () => {
  const offer = (chat) =>
    chat.receive(HOST, "x.grp.mem.fwd", {
      memberInfo: memberInfo("Alex"),
      memberIntro: { groupConnReq: INVITATION },
    });

  test("a colleague who is still connecting gets what the host could not take, and what follows", async () => {
    const chat = await connected("business");
    await chat.client.send("Anyone?");
    await chat.emit(HOST, "MERR", { tag: itemWith(chat.client, "Anyone?").id, ...AUTH });
    await offer(chat);
    await chat.receive(HOST, "x.grp.leave");
    await chat.client.send("Hello?");
    expect(chat.state).toMatchObject({ phase: "active", personJoined: true });
    expect(posted(chat, "c2")).toEqual(["Anyone?", "Hello?"]);
  });

  test("it ends if that handshake fails, or needs the host", async () => {
    const failing = await connected("business");
    await offer(failing);
    await failing.receive(HOST, "x.grp.leave");
    await failing.emit("c2", "FAILED", AUTH);
    await failing.drain();

    const needing = await connected("group");
    await needing.receive(HOST, "x.grp.mem.intro", { memberInfo: memberInfo("Alex") });
    await needing.receive(HOST, "x.grp.leave");
    await needing.emit("c2", "INV", { invitation: parseConnReqUri(INVITATION) });
    expect([failing.state.phase, needing.state.phase]).toEqual(["ended", "ended"]);
  });

  test("it is stalled if the colleague has not answered in a day", async () => {
    const chat = await connected("business");
    await offer(chat);
    await chat.receive(HOST, "x.grp.leave");
    await chat.clock.advance(DAY);
    await chat.drain();
    expect(chat.state).toMatchObject({ phase: "active", stalled: true });
    await chat.emit("c2", "CON");
    expect(chat.state.stalled).toBe(false);
  });
});

describe("a handshake that is lost", () => {
  test("is made again twice with what was typed, and then the visitor decides", async () => {
    const chat = await Scripted.open("contact", {
      linkData: { profile: profile("Acme"), message: text("Hi!") },
    });
    await chat.request();
    await chat.client.send("Are you open?");
    await chat.emit(HOST, "STALLED", { waitingFor: "confirmation" });
    await chat.reopen();
    await chat.emit("c2", "FAILED", { fault: "protocol", cause: "", expired: true });
    await chat.clock.until(() => chat.started.length === 3);
    await chat.emit("c3", "STALLED", { waitingFor: "confirmation" });
    expect(chat.state).toMatchObject({ endReason: "connectionBroken", can: { requestAgain: true } });

    await Promise.all([chat.client.requestAgain(), chat.client.requestAgain()]);
    await chat.confirm("c4", "x.info", { profile: profile("Acme") });
    expect(requests(chat).map(({ content }) => content.text)).toEqual(Array(4).fill("Hello"));
    expect(new Set(requests(chat).map(({ contactReqId }) => contactReqId)).size).toBe(4);
    expect(posted(chat, "c4")).toEqual(["Are you open?"]);
    expect(lines(chat.client).filter((line) => line[0] !== "*")).toEqual([
      "< Hi!",
      "> Hello",
      "> Are you open?",
    ]);
    expect(chat.deleted).toEqual([HOST, "c2", "c3"]);
  });

  test("a request with no answer is stalled after a day, once the queue is known to hold none", async () => {
    const chat = await Scripted.open("contact");
    await chat.request();
    chat.clock.jump(DAY);
    await chat.reopen();
    expect(chat.state.stalled).toBe(false);
    await chat.drain();
    expect(chat.state).toMatchObject({ phase: "waiting", stalled: true, can: { requestAgain: true } });
    await chat.confirm(HOST, "x.info", { profile: profile("Acme") });
    expect(chat.state).toMatchObject({ phase: "active", stalled: false });
  });

  test("a visitor who waits may start anew at any time", async () => {
    const chat = await Scripted.open("contact");
    await chat.request();
    await chat.client.startNew();
    expect([chat.state.phase, chat.deleted]).toEqual(["new", [HOST]]);
  });

  test("a colleague's shows a gap, and offers to start again", async () => {
    const chat = await connected("business");
    await chat.emit(await chat.introduce("Alex"), "FAILED", { fault: "protocol", cause: "", expired: true });
    await chat.drain();
    expect(lines(chat.client)).toEqual(["> Hello", "* gap"]);
    expect(chat.state).toMatchObject({ phase: "active", stalled: true });
  });
});

test("a stuck synchronisation offers a new request, which has nothing that was private or delivered", async () => {
  const chat = await connected("business");
  await chat.say(HOST, "Your card?", { scope: { type: "member", memberId: "Vera" } });
  await chat.client.send("4711");
  await chat.client.setPrivateScope(false);
  await chat.client.send("Anyone?");
  await expect(chat.client.requestAgain()).rejects.toMatchObject({ code: "notAllowed" });
  await chat.emit(HOST, "STALLED", { waitingFor: "ratchetKeys" });
  await chat.client.requestAgain();
  expect(requests(chat).map(({ content }) => content.text)).toEqual(["Hello", "Anyone?"]);
  expect(itemWith(chat.client, "4711").status).toBe("failed");
  expect(chat.sentEvents("x.grp.leave")).toHaveLength(1);
});

describe("a router that refuses our queue", () => {
  test("for a moment changes nothing", async () => {
    const chat = await connected("contact");
    const before = chat.state;
    await chat.emit(HOST, "REFUSED", AUTH);
    await chat.clock.advance(15_000);
    await chat.emit(HOST, "RESTORED");
    await chat.clock.advance(60_000);
    expect(chat.state).toBe(before);
  });

  test("for longer shows as an end, which is taken back when the queue is", async () => {
    const chat = await connected("contact");
    await chat.emit(HOST, "REFUSED", AUTH);
    await chat.clock.advance(20_000);
    expect(chat.state).toMatchObject({ phase: "ended", endReason: "queueLost" });
    await chat.reopen();
    await chat.emit(HOST, "RESTORED");
    await chat.client.send("Still here");
    expect(lines(chat.client)).toEqual(["> Hello", "> Still here"]);
    expect([chat.deleted, posted(chat, HOST)]).toEqual([[], ["Still here"]]);
  });

  test("while it is being drained does not hold up the end", async () => {
    const chat = await connected("business");
    const alex = await chat.introduce("Alex");
    await chat.emit(alex, "REFUSED", AUTH);
    await chat.receive(HOST, "x.grp.del");
    await chat.clock.advance(20_000);
    await chat.client.startNew();
    expect(chat.state.phase).toBe("new");
  });
});

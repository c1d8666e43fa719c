import { describe, expect, test } from "vitest";
import { parseConnReqUri } from "../../src/agent/agentProtocol/connectionRequest.js";
import { MAX_CONNECTIONS, MAX_HANDSHAKES, MAX_MEMBERS } from "../../src/chat/conversation/members.js";
import { utf8 } from "../../src/smp/bytes.js";
import { itemWith, lines } from "./lines.js";
import { connected, HOST, INVITATION, memberInfo, recordedLink } from "./scripted.js";

const invitation = parseConnReqUri(INVITATION);

async function introduceMany(chat, count) {
  const intros = Array.from({ length: count }, (_, i) =>
    chat.message("x.grp.mem.intro", { memberInfo: memberInfo(`M${i}`) }),
  );
  while (intros.length > 0) await chat.deliver(HOST, utf8(JSON.stringify(intros.splice(0, 100))));
}

describe("handshakes", () => {
  test("in a group of 100 only a few run at once, and all get their turn, across a reload", async () => {
    const chat = await connected("group");
    await introduceMany(chat, 100);
    expect(chat.state.members).toHaveLength(101);
    for (let done = 0; done < 100; done++) {
      expect(chat.started.length - 1).toBe(Math.min(done + MAX_HANDSHAKES, 100));
      if (done === 50) await chat.reopen();
      await chat.emit(chat.started[done + 1].connId, "INV", { invitation });
    }
    expect(new Set(chat.sentEvents("x.grp.mem.inv").map(({ params }) => params.memberId)).size).toBe(100);
  });

  test("a member whose router is down, or whose invitation is nonsense, holds up nobody", async () => {
    const chat = await connected("group");
    const offer = (name, groupConnReq) =>
      chat.receive(HOST, "x.grp.mem.fwd", { memberInfo: memberInfo(name), memberIntro: { groupConnReq } });
    await offer("Nonsense", "https://example.com/");
    await offer("Address", recordedLink("contact").fullLink);
    for (let i = 0; i <= MAX_HANDSHAKES; i++) await offer(`M${i}`, INVITATION);
    expect(chat.started).toHaveLength(1 + MAX_HANDSHAKES);
    await chat.emit("c2", "MWARN", { failure: { fault: "destination", cause: "" } });
    expect(chat.started).toHaveLength(2 + MAX_HANDSHAKES);
    expect(chat.state.problem).toBeUndefined();
  });

  test("messages follow our part of a handshake, as the member may have stopped the forwarding already", async () => {
    const chat = await connected("business");
    await chat.receive(HOST, "x.grp.mem.fwd", {
      memberInfo: memberInfo("Alex"),
      memberIntro: { groupConnReq: INVITATION },
    });
    await chat.client.send("Forwarded");
    await chat.emit("c2", "JOINED");
    await chat.client.send("Both ways");
    expect(
      chat.sentEvents("x.msg.new").map(({ connId, params }) => `${connId} ${params.content.text}`),
    ).toEqual(["c1 Forwarded", "c1 Both ways", "c2 Both ways"]);
  });

  test("a host cannot make us keep members or connections without end", async () => {
    const chat = await connected("group");
    await introduceMany(chat, MAX_MEMBERS + 50);
    expect(chat.state.members).toHaveLength(MAX_MEMBERS);
    for (let i = 1; i < chat.started.length; i++)
      await chat.emit(chat.started[i].connId, "INV", { invitation });
    expect(chat.started).toHaveLength(MAX_CONNECTIONS);
  });
});

test("the best news from any member is a message's status, and a dead connection ends nothing while others stand", async () => {
  const chat = await connected("business");
  const alex = await chat.introduce("Alex");
  await chat.client.send("Anyone?");
  const { id: tag } = itemWith(chat.client, "Anyone?");
  await chat.emit(alex, "RCVD", { tag });
  await chat.emit(alex, "SENT", { tag });
  await chat.emit(HOST, "MERR", { tag, fault: "auth", cause: "" });
  expect(chat.state.phase).toBe("active");
  expect(itemWith(chat.client, "Anyone?").status).toBe("delivered");
  await chat.receive(alex, "x.grp.leave");
  await chat.drain();
  expect(lines(chat.client).slice(2)).toEqual(["* left Alex", "* ended deletedByOwner"]);
});

test("no receipts are sent in a large group", async () => {
  const chat = await connected("group");
  await chat.say(HOST, "Few");
  await introduceMany(chat, 20);
  await chat.say(HOST, "Many");
  expect(chat.receipts).toEqual([HOST]);
});

test("a candidate that the visitor hears of as a moderator is sent nothing until admitted", async () => {
  const chat = await connected("group", { invitation: { ownRole: "moderator" } });
  const candidate = { memberInfo: memberInfo("Kim") };
  await chat.receive(HOST, "x.grp.mem.new", { ...candidate, scope: { type: "member", memberId: "Kim" } });
  await chat.receive(HOST, "x.grp.mem.fwd", { ...candidate, memberIntro: { groupConnReq: INVITATION } });
  await chat.emit("c2", "CON");
  await chat.client.send("Before");
  await chat.receive(HOST, "x.grp.link.acpt", { acceptance: "accepted", role: "member", memberId: "Kim" });
  await chat.client.send("After");
  const toKim = chat.sentEvents("x.msg.new").filter(({ connId }) => connId === "c2");
  expect(toKim.map(({ params }) => params.content.text)).toEqual(["After"]);
});

describe("continuing in the app", () => {
  const withBot = () => connected("business", { widget: { continueInApp: true } });
  const expiresAt = "2026-01-01T00:10:00Z";

  test("asks the host alone, once, and believes only an invitation from it", async () => {
    const chat = await withBot();
    const alex = await chat.introduce("Alex", "owner");
    const links = [chat.client.appLink(), chat.client.appLink()];
    const forged = INVITATION.replace("v=2-7", "v=3-7");
    await chat.receive(alex, "x.widget.invitation", { link: forged, expiresAt });
    await chat.forward(alex, "Acme", chat.message("x.widget.invitation", { link: forged, expiresAt }));
    for (const link of [
      "javascript:alert(1)",
      recordedLink("contact").fullLink,
      INVITATION.replace("simplex:", "https://example.com"),
    ]) {
      await chat.receive(HOST, "x.widget.invitation", { link, expiresAt });
    }
    await chat.receive(HOST, "x.widget.invitation", { link: INVITATION, expiresAt });
    const expected = { url: INVITATION, sameChat: true, expiresAt: Date.parse(expiresAt) };
    expect(await Promise.all(links)).toEqual([expected, expected]);
    expect(chat.sentEvents("x.widget.continue")).toMatchObject([{ connId: HOST, params: {} }]);
  });

  test("gives up when no answer comes, and can ask again", async () => {
    const chat = await withBot();
    for (let i = 0; i < 2; i++)
      await expect(chat.clock.run(chat.client.appLink())).rejects.toMatchObject({ name: "ChatError" });
    expect(chat.sentEvents("x.widget.continue")).toHaveLength(2);
  });

  test("with any other owner gives the address", async () => {
    const chat = await connected("business");
    expect(await chat.client.appLink()).toEqual({ url: recordedLink("business").shortLink, sameChat: false });
    expect(chat.sentEvents("x.widget.continue")).toEqual([]);
  });
});

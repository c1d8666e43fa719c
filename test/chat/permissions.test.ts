// Who may do what in a group. Each refusal is tested beside the same act by someone who may.

import { describe, expect, test } from "vitest";
import { itemWith, lines } from "./lines.js";
import { connected, HOST, INVITATION, memberInfo, profile, text } from "./scripted.js";

/** A group with one connected member of each role, named after it. */
async function group(options) {
  const chat = await connected("group", options);
  const conn = { owner: HOST };
  for (const role of ["observer", "member", "moderator", "admin"])
    conn[role] = await chat.introduce(role, role);
  return { chat, conn, client: chat.client };
}

const roles = ({ members }) => Object.fromEntries(members.map(({ id, role }) => [id, role]));

describe("messages", () => {
  test("only the author edits", async () => {
    const { chat, conn, client } = await group();
    const msgId = await chat.say(conn.member, "Mine");
    const edit = (by, words, id = msgId) =>
      chat.receive(by, "x.msg.update", { msgId: id, content: text(words) });
    await edit(conn.owner, "The owner's words");
    await edit(conn.owner, "The owner's words", itemWith(client, "Hello").id);
    expect(lines(client)).toEqual(["> Hello", "member: Mine"]);
    await edit(conn.member, "Still mine");
    expect(lines(client)).toEqual(["> Hello", "member: Still mine [edited]"]);
  });

  test("the author deletes, and a moderator moderates anyone but a superior", async () => {
    const { chat, conn, client } = await group();
    const ids = { Vera: itemWith(client, "Hello").id };
    for (const role of ["member", "admin"]) ids[role] = await chat.say(conn[role], "Hi");
    const moderate = (by, memberId, msgId = ids[memberId]) =>
      chat.receive(by, "x.msg.del", { msgId, memberId });
    await moderate(conn.member, "Vera");
    await moderate(conn.moderator, "admin");
    await moderate(conn.moderator, "member", ids.admin);
    await moderate(conn.member, undefined, ids.admin);
    await moderate(conn.owner, undefined, ids.Vera);
    expect(lines(client)).toEqual(["> Hello", "member: Hi", "admin: Hi"]);
    await moderate(conn.moderator, "Vera");
    await moderate(conn.moderator, "member");
    await moderate(conn.admin, undefined, ids.admin);
    expect(lines(client)).toEqual([
      "> [deleted by moderator]",
      "member: [deleted by moderator]",
      "admin: [deleted by author]",
    ]);
  });

  test("a contact cannot delete or edit the visitor's messages, or act as a group", async () => {
    const chat = await connected("contact");
    const msgId = itemWith(chat.client, "Hello").id;
    await chat.receive(HOST, "x.msg.del", { msgId, memberId: "Vera" });
    await chat.receive(HOST, "x.msg.update", { msgId, content: text("I owe you") });
    await chat.receive(HOST, "x.grp.mem.intro", { memberInfo: memberInfo("Alex") });
    await chat.forward(HOST, "Alex", chat.message("x.msg.new", { content: text("Hi") }));
    expect(lines(chat.client)).toEqual(["> Hello"]);
    expect(chat.started).toHaveLength(1);
  });

  test("a message that was moderated before it came never shows, and a deleted one does not come back", async () => {
    const { chat, conn, client } = await group();
    await chat.receive(conn.moderator, "x.msg.del", { msgId: "late", memberId: "member" });
    await chat.say(conn.member, "Spam", {}, "late");
    const msgId = await chat.say(conn.member, "More spam");
    await chat.receive(conn.moderator, "x.msg.del", { msgId, memberId: "member" });
    await chat.receive(conn.member, "x.msg.update", { msgId, content: text("Back") });
    await chat.receive(conn.member, "x.msg.update", { msgId: "late", content: text("Back") });
    expect(lines(client)).toEqual(["> Hello", ...Array(2).fill("member: [deleted by moderator]")]);
  });

  test("an observer cannot post, and only a moderator writes in the visitor's private chat", async () => {
    const { chat, conn, client } = await group();
    const scope = (memberId) => ({ scope: { type: "member", memberId } });
    await chat.say(conn.observer, "Heard?");
    await chat.say(conn.member, "Psst", scope("Vera"));
    await chat.say(conn.moderator, "For someone else", scope("member"));
    const quoteId = await chat.say(conn.moderator, "A word", scope("Vera"));
    await client.send("Yes?", { quoteId });
    expect(lines(client)).toEqual([
      "> Hello",
      "moderator: A word [private]",
      '> Yes? [re "A word"] [private]',
    ]);
    const reply = chat.sentEvents("x.msg.new").filter(({ params }) => params.quote);
    expect(reply.map(({ connId }) => connId)).toEqual([conn.owner, conn.moderator, conn.admin]);
    expect(reply[0].params).toMatchObject(scope("Vera"));
  });

  test("a quote cannot put words into the mouth of anyone whose message we have", async () => {
    const { chat, conn, client } = await group();
    const quote = (msgId, memberId) => ({
      quote: {
        msgRef: { msgId, memberId, sent: false, sentAt: "2026-01-01T00:00:00Z" },
        content: text("I agree"),
      },
    });
    await chat.say(conn.member, "One", quote(itemWith(client, "Hello").id, "Vera"));
    await chat.say(conn.member, "Two", quote("unknown", "Vera"));
    await chat.say(conn.member, "Three", quote("older", "admin"));
    expect(lines(client).slice(1)).toEqual([
      'member: One [re "Hello"]',
      "member: Two",
      'member: Three [re "I agree"]',
    ]);
  });
});

describe("forwarding", () => {
  test("is believed from an admin or an owner alone, and never about the visitor", async () => {
    const { chat, conn, client } = await group();
    const message = (words) => chat.message("x.msg.new", { content: text(words) });
    await chat.forward(conn.moderator, "member", message("Forged"));
    await chat.forward(conn.owner, "Vera", message("Forged"));
    await chat.forward(
      conn.owner,
      "admin",
      chat.message("x.grp.msg.forward", {
        memberId: "member",
        msg: message("Nested"),
        msgTs: "2026-01-01T00:00:00Z",
      }),
    );
    await chat.forward(conn.owner, "observer", message("Not allowed to"));
    await chat.forward(conn.admin, "member", message("Real"));
    await chat.forward(conn.admin, "Stranger", message("Also real"));
    expect(lines(client)).toEqual(["> Hello", "member: Real", "Stranger: Also real"]);
  });

  test("a forwarded event has its author's rights, not the forwarder's", async () => {
    const { chat, conn } = await group();
    await chat.forward(conn.owner, "member", chat.message("x.grp.del"));
    await chat.forward(conn.owner, "Stranger", chat.message("x.grp.leave"));
    expect(chat.state).toMatchObject({ phase: "active", items: [{ text: "Hello" }] });
    await chat.forward(conn.admin, "Acme", chat.message("x.grp.del"));
    await chat.drain();
    expect(chat.state.endReason).toBe("groupDeleted");
  });

  test("what comes by both paths counts once, and a late copy undoes nothing", async () => {
    const { chat, conn, client } = await group();
    const events = [
      chat.message("x.msg.new", { content: text("One") }, "id"),
      chat.message("x.msg.update", { msgId: "id", content: text("Two") }),
      chat.message("x.msg.update", { msgId: "id", content: text("Three") }),
    ];
    for (const { event, params, msgId } of events) await chat.receive(conn.member, event, params, msgId);
    for (const event of events.slice(0, 2)) await chat.forward(HOST, "member", event);
    expect(lines(client)).toEqual(["> Hello", "member: Three [edited]"]);
    expect(chat.state.unread).toBe(1);
  });
});

describe("members", () => {
  test("an admin adds, promotes and removes, up to their own rank", async () => {
    const { chat, conn } = await group();
    const before = roles(chat.state);
    const attempts = (role) => [
      ["x.grp.mem.new", { memberInfo: memberInfo("New", role) }],
      [
        "x.grp.mem.fwd",
        { memberInfo: memberInfo("Joiner", role), memberIntro: { groupConnReq: INVITATION } },
      ],
      ["x.grp.mem.role", { memberId: "member", role }],
    ];
    const onOwner = [
      ["x.grp.mem.role", { memberId: "Acme", role: "member" }],
      ["x.grp.mem.del", { memberId: "Acme" }],
    ];
    const removals = ["observer", "Vera"].map((memberId) => ["x.grp.mem.del", { memberId }]);
    const silence = ["x.grp.mem.role", { memberId: "Vera", role: "observer" }];
    for (const event of [...attempts("observer"), ...removals, silence])
      await chat.receive(conn.moderator, ...event);
    for (const event of [...attempts("owner"), ...onOwner]) await chat.receive(conn.admin, ...event);
    await chat.receive(conn.admin, "x.grp.mem.intro", { memberInfo: memberInfo("NotFromTheHost") });
    expect(roles(chat.state)).toEqual(before);
    expect(chat.state.can.send).toBe(true);

    for (const event of [...attempts("admin"), removals[0], silence])
      await chat.receive(conn.admin, ...event);
    expect(roles(chat.state)).toEqual({
      ...before,
      New: "admin",
      Joiner: "admin",
      member: "admin",
      observer: undefined,
    });
    expect(chat.state.can.send).toBe(false);
    await chat.drain();
    expect(chat.deleted).toEqual([conn.observer]);
  });

  test("only an owner changes or deletes the group", async () => {
    const { chat, conn } = await group();
    const events = [
      ["x.grp.info", { groupProfile: profile("Renamed") }],
      ["x.grp.prefs", { groupPreferences: { reactions: { enable: "off" } } }],
    ];
    for (const event of [...events, ["x.grp.del"], ["x.direct.del"]])
      await chat.receive(conn.admin, ...event);
    expect(chat.state).toMatchObject({ phase: "active", profile: { name: "Acme" }, can: { react: true } });
    for (const event of events) await chat.receive(conn.owner, ...event);
    expect(chat.state).toMatchObject({ profile: { name: "Renamed" }, can: { react: false } });
  });

  test("an admin cannot take over a member's connection, and nobody answers for another member", async () => {
    const { chat, conn } = await group();
    const started = chat.started.length;
    await chat.receive(conn.admin, "x.grp.mem.fwd", {
      memberInfo: memberInfo("member"),
      memberIntro: { groupConnReq: INVITATION },
    });
    expect(chat.started).toHaveLength(started);

    await chat.receive(HOST, "x.grp.mem.intro", { memberInfo: memberInfo("Alex") });
    const { connId } = chat.started.at(-1);
    await chat.confirm(connId, "x.grp.mem.info", { memberId: "admin", profile: profile("admin") });
    expect(chat.deleted).toEqual([connId]);
  });

  test("a blocked member stays hidden, whichever way their words come", async () => {
    const { chat, conn, client } = await group();
    const block = (by, memberId, restriction = "blocked") =>
      chat.receive(by, "x.grp.mem.restrict", { memberId, memberRestrictions: { restriction } });
    await block(conn.member, "moderator");
    await block(conn.moderator, "admin");
    await block(conn.moderator, "member");
    await block(conn.moderator, "Later");
    await chat.receive(HOST, "x.grp.mem.intro", { memberInfo: memberInfo("Later") });
    await chat.receive(HOST, "x.grp.mem.intro", {
      memberInfo: memberInfo("Earlier"),
      memberRestrictions: { restriction: "blocked" },
    });
    await chat.reopen();

    await chat.say(conn.member, "Hidden");
    for (const id of ["member", "Later", "Earlier"])
      await chat.forward(HOST, id, chat.message("x.msg.new", { content: text("Hidden") }));
    await chat.receive(conn.member, "x.msg.update", { msgId: "new", content: text("Hidden") });
    await chat.receive(conn.member, "x.info", { profile: profile("Hidden") });
    await chat.receive(conn.member, "x.msg.react", {
      msgId: itemWith(client, "Hello").id,
      reaction: { type: "emoji", emoji: "👎" },
      add: true,
    });
    const msgRef = { msgId: "gone", memberId: "member", sent: false, sentAt: "2026-01-01T00:00:00Z" };
    await chat.say(conn.admin, "Shown", { quote: { msgRef, content: text("Hidden") } });
    await chat.say(conn.moderator, "Shown");
    expect(JSON.stringify(chat.state)).not.toContain("Hidden");
    await block(conn.moderator, "member", "unrestricted");
    await chat.say(conn.member, "Back");
    expect(lines(chat.client)).toEqual(["> Hello", "admin: Shown", "moderator: Shown", "member: Back"]);
  });

  test("a removed member's messages go if the admin says so, and no more are forwarded", async () => {
    const { chat, conn, client } = await group();
    const quoteId = await chat.say(conn.member, "Spam");
    await client.send("Stop", { quoteId });
    await chat.receive(conn.admin, "x.grp.mem.del", { memberId: "member", messages: true });
    await chat.forward(HOST, "member", chat.message("x.msg.new", { content: text("More") }));
    expect(lines(client)).toEqual([
      "> Hello",
      "member: [deleted by moderator]",
      "> Stop",
      "* memberRemoved member",
    ]);
  });

  test("only a moderator admits the visitor", async () => {
    const { chat, conn } = await group({ invitation: { accepted: "pending" } });
    const admit = (by, role) =>
      chat.receive(by, "x.grp.link.acpt", { acceptance: "accepted", role, memberId: "Vera" });
    await admit(conn.member, "member");
    await admit(conn.moderator, "admin");
    expect(chat.state.phase).toBe("review");
    const posted = () => chat.sentEvents("x.msg.new").filter(({ params }) => !params.scope);
    expect(posted()).toEqual([]);
    await admit(conn.moderator, "member");
    expect(chat.state.phase).toBe("active");
    expect(posted()).toHaveLength(5);
  });
});

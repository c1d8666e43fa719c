// Business chats with several agents, and group links, with real apps.

import { describe, expect, test } from "vitest";
import { itemWith, lines } from "../chat/lines.js";
import { MemoryStore } from "../../src/index.js";
import { actOn, connectedTo, hasStatus, memberNamed, reaches, shows, twoRouters } from "./chatVisitor.js";

const { startApp, openVisitor } = twoRouters();

test("agents join a business chat, write before and after they are connected, and go", async () => {
  const [owner, alex, bo] = await Promise.all(["Acme", "Alex", "Bo"].map((name) => startApp(name)));
  const { short } = await owner.createAddress({ business: true });
  const store = new MemoryStore();
  const first = await openVisitor(short, { store });
  await first.send("Hello", { name: "Vera" });
  const { chat } = await owner.memberJoined();
  await reaches(first, { phase: "active" });

  // With the visitor away, no direct connection can stand, so the owner has to forward.
  await first.close();
  const alexChat = await owner.addMember(chat, alex);
  await alex.send(alexChat, "I am taking over");
  await owner.received("I am taking over");
  const visitor = await openVisitor(short, { store });
  await shows(visitor, "Alex: I am taking over");
  await connectedTo(visitor, ["Acme", "Alex"]);

  await visitor.send("Hi Alex");
  await Promise.all([alex.received("Hi Alex"), owner.received("Hi Alex")]);
  await alex.delivered(await alex.send(alexChat, "Solved"));
  await shows(visitor, "Alex: Solved");
  const code = await alex.securityCode(alexChat, await memberNamed(alex, alexChat, "Vera"));
  expect((await visitor.security())[1]).toEqual({ name: "Alex", code, postQuantum: false });

  const boChat = await owner.addMember(chat, bo);
  await connectedTo(visitor, ["Acme", "Alex", "Bo"]);
  // The owner stops forwarding when one side is connected, so Bo has to be connected too.
  await bo.event("connectedToGroupMember", ({ member }) => member.memberProfile.displayName === "Vera");
  await bo.command(`/_leave ${boChat}`);
  await shows(visitor, "* left Bo");
  await actOn(owner, "remove", chat, "Alex");
  await shows(visitor, "* memberRemoved Alex");
  expect(lines(visitor)).toEqual([
    "> Hello",
    "* joined Alex",
    "Alex: I am taking over",
    "> Hi Alex",
    "Alex: Solved",
    "* joined Bo",
    "* left Bo",
    "* memberRemoved Alex",
  ]);
  expect(visitor.state.members.map(({ name }) => name)).toEqual(["Acme"]);
});

describe("a group link", () => {
  async function groupWithAlex(profile = {}, role = "member") {
    const [owner, alex] = await Promise.all([startApp("Acme"), startApp("Alex")]);
    const group = await owner.createGroup({ displayName: "Community", description: "Be kind", ...profile });
    const alexChat = await owner.addMember(group.chat, alex, role);
    return { owner, alex, alexChat, ...group };
  }

  test.each(["short", "full"])(
    "%s: the welcome, the history, the members, and sending to everyone",
    async (form) => {
      const { owner, alex, alexChat, chat, ...links } = await groupWithAlex();
      await alex.send(alexChat, "Said before");
      await owner.received("Said before");
      const visitor = await openVisitor(links[form]);
      await visitor.send("Hello all", { name: "Vera" });
      await Promise.all([owner.received("Hello all"), alex.received("Hello all")]);
      await connectedTo(visitor, ["Acme", "Alex"]);
      await alex.send(alexChat, "Welcome");
      await shows(visitor, "Alex: Welcome");
      await hasStatus(visitor, "Hello all", "delivered");
      expect(lines(visitor)).toEqual(["< Be kind", "Alex: Said before", "> Hello all", "Alex: Welcome"]);
      expect(visitor.state).toMatchObject({
        kind: "group",
        profile: { name: "Community" },
        members: [
          { name: "Acme", role: "owner" },
          { name: "Alex", role: "member" },
        ],
      });

      await visitor.deleteConversation();
      await Promise.all([owner.event("leftMember"), alex.event("leftMember")]);
      expect((await owner.history(chat)).filter((line) => line === "< Hello all")).toHaveLength(1);
    },
  );

  test("roles, moderation, blocking and removal", async () => {
    const { owner, alex, alexChat, chat, short } = await groupWithAlex();
    const visitor = await openVisitor(short);
    await visitor.send("Buy my stuff", { name: "Vera" });
    const spam = await owner.received("Buy my stuff");
    await connectedTo(visitor, ["Acme", "Alex"]);
    await owner.command(`/_delete member item ${chat} ${spam.meta.itemId}`);
    await shows(visitor, "> [deleted by moderator]");

    await actOn(owner, "member role", chat, "Vera", "observer");
    await reaches(visitor, { phase: "active", can: { send: false } });
    await expect(visitor.send("Let me speak")).rejects.toMatchObject({ code: "notAllowed" });

    await actOn(owner, "block", chat, "Alex", "blocked=on");
    await actOn(owner, "member role", chat, "Vera", "member");
    await reaches(visitor, { can: { send: true } });
    // Alex's connection keeps its order, so the words have come by the time the leaving shows.
    await alex.send(alexChat, "Blocked words");
    await alex.command(`/_leave ${alexChat}`);
    await shows(visitor, "* left Alex");
    expect(itemWith(visitor, "Blocked words")).toBeUndefined();

    await actOn(owner, "remove", chat, "Vera");
    await reaches(visitor, { phase: "ended", endReason: "removed", can: { send: false } });
  });

  test("an observer's first message waits for the right to post, and the group can be deleted", async () => {
    const owner = await startApp("Acme");
    const { chat, short } = await owner.createGroup({ displayName: "News" }, "observer");
    const visitor = await openVisitor(short);
    await visitor.send("Hello", { name: "Vera" });
    await owner.memberJoined();
    await owner.send(chat, "Headline");
    await shows(visitor, "Acme: Headline");
    expect(visitor.state.can.send).toBe(false);
    expect(itemWith(visitor, "Hello").status).toBe("sending");
    await actOn(owner, "member role", chat, "Vera", "member");
    await owner.received("Hello");

    await owner.command(`/_delete ${chat}`);
    await reaches(visitor, { phase: "ended", endReason: "groupDeleted" });
  });

  test("in review the visitor talks to the moderators alone, and posts once admitted", async () => {
    const { owner, alex, chat, short } = await groupWithAlex(
      { memberAdmission: { review: "all" } },
      "moderator",
    );
    const visitor = await openVisitor(short);
    await visitor.send("Hello all", { name: "Vera" });
    const { member } = await owner.memberJoined();
    await reaches(visitor, { phase: "review", can: { send: true } });
    await connectedTo(visitor, ["Acme", "Alex"]);

    const support = `${chat}(_support:${member.groupMemberId})`;
    const first = await owner.received("Hello all");
    await owner.send(support, "What is 2 + 2?", { quote: first });
    await shows(visitor, 'Acme: What is 2 + 2? [re "Hello all"] [private]');
    await visitor.send("4");
    await Promise.all([owner.received("4"), alex.received("4")]);
    expect(await owner.history(support)).toEqual(["< Hello all", "> What is 2 + 2?", "< 4"]);
    expect(await owner.history(chat)).toEqual([]);

    await actOn(owner, "accept member", chat, "Vera", "member");
    await shows(visitor, "* admitted");
    await owner.received("Hello all");
    expect(await owner.history(chat)).toEqual(["< Hello all"]);
    expect(visitor.state.privateScope).toBe(false);
  });

  test("a reviewer rejects the visitor", async () => {
    const owner = await startApp("Acme");
    const { chat, short } = await owner.createGroup({
      displayName: "Club",
      memberAdmission: { review: "all" },
    });
    const visitor = await openVisitor(short);
    await visitor.send("Hello all", { name: "Vera" });
    await owner.received("Hello all");
    await actOn(owner, "remove", chat, "Vera");
    await reaches(visitor, { phase: "ended", endReason: "rejected" });
    expect(await owner.history(chat)).toEqual([]);
  });
});

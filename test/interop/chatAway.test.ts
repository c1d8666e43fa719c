// What real apps and routers do while the visitor is away, and what the visitor finds on coming back.

import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { MemoryStore } from "../../src/index.js";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { itemWith, lines } from "../chat/lines.js";
import { actOn, connectedTo, hasStatus, memberNamed, reaches, shows, twoRouters } from "./chatVisitor.js";
import { startSimplexChat, startSmpServer } from "./support/index.js";

const { startApp, openVisitor } = twoRouters();

/** A router's stamps are whole seconds. */
const nextSecond = () => setTimeout(1050);

/** Until every member's router has taken it. */
async function say(app, chat, text) {
  const item = await app.send(chat, text);
  await expect
    .poll(async () => {
      const { chatItemInfo } = await app.command(`/_get item info ${chat} ${item.meta.itemId}`);
      return chatItemInfo.memberDeliveryStatuses.map(({ memberDeliveryStatus }) => memberDeliveryStatus.type);
    })
    .toSatisfy((types) => types.every((type) => ["sent", "rcvd", "forwarded"].includes(type)));
  return item;
}

async function businessChat(options) {
  const [owner, alex] = await Promise.all([startApp("Acme"), startApp("Alex")]);
  const { short } = await owner.createAddress({ business: true });
  const store = new MemoryStore();
  const comeBack = () => openVisitor(short, { store, ...options });
  const visitor = await comeBack();
  await visitor.send("Hello", { name: "Vera" });
  const { chat } = await owner.memberJoined();
  await reaches(visitor, { phase: "active" });
  return { owner, alex, chat, visitor, comeBack };
}

/** Alex and the visitor are connected, the owner no longer forwards, and the visitor has gone. */
async function awayFromAlex(options) {
  const party = await businessChat(options);
  const { owner, alex, chat, visitor } = party;
  const alexChat = await owner.addMember(chat, alex);
  await connectedTo(visitor, ["Acme", "Alex"]);
  await alex.event("connectedToGroupMember", ({ member }) => member.memberProfile.displayName === "Vera");
  await visitor.send("Back soon");
  await Promise.all([owner.received("Back soon"), alex.received("Back soon")]);
  await visitor.close();
  return { ...party, alexChat };
}

const afterLeaving = (visitor) => lines(visitor).slice(lines(visitor).indexOf("> Back soon") + 1);

test.each([
  [
    "the owner deletes the chat",
    ({ owner, chat }) => owner.command(`/_delete ${chat}`),
    "* ended deletedByOwner",
  ],
  [
    "the colleague is removed",
    ({ owner, chat }) => actOn(owner, "remove", chat, "Alex"),
    "* memberRemoved Alex",
  ],
  ["the visitor is removed", ({ owner, chat }) => actOn(owner, "remove", chat, "Vera"), "* ended removed"],
])("a colleague's answers are all there after %s", async (_, close, notice) => {
  const party = await awayFromAlex();
  for (const text of ["One", "Two", "Three"]) await say(party.alex, party.alexChat, text);
  await close(party);
  await nextSecond();
  const visitor = await party.comeBack();
  await expect.poll(() => afterLeaving(visitor)).toEqual(["Alex: One", "Alex: Two", "Alex: Three", notice]);
});

test("the owner adds a colleague and leaves, and the chat goes on with the colleague", async () => {
  const { owner, alex, chat, visitor: first, comeBack } = await businessChat();
  await first.close();
  const alexChat = await owner.addMember(chat, alex);
  await expect.poll(async () => (await memberNamed(alex, alexChat, "Vera"))?.activeConn).toBeDefined();
  // The owner can leave once it has passed on Alex's invitation, which this follows.
  await nextSecond();
  await alex.send(alexChat, "Taking over");
  await owner.received("Taking over");
  await owner.command(`/_leave ${chat}`);
  await alex.event("leftMember");

  const visitor = await comeBack();
  await visitor.send("Anyone there?");
  await alex.received("Anyone there?");
  await alex.send(alexChat, "I am");
  await shows(visitor, "Alex: I am");
  await hasStatus(visitor, "Anyone there?", "delivered");
  expect(visitor.state).toMatchObject({ phase: "active", members: [{ name: "Alex" }] });
});

test("two writers show in the order of sending, with a reaction that overtook its message, by the router's clock", async () => {
  const clock = { ...nodeEnv.clock, now: () => Date.now() + 3 * 24 * 3_600_000 };
  const { owner, alex, chat, alexChat, comeBack } = await awayFromAlex({ env: { ...nodeEnv, clock } });
  for (const text of ["1", "2", "3"]) await say(alex, alexChat, text);
  await owner.react(chat, await owner.received("3"), "👍");
  for (const [app, to, text] of [
    [owner, chat, "4"],
    [alex, alexChat, "5"],
    [owner, chat, "6"],
  ]) {
    await nextSecond();
    await say(app, to, text);
  }
  const visitor = await comeBack();
  await expect
    .poll(() => afterLeaving(visitor))
    .toEqual(["Alex: 1", "Alex: 2", "Alex: 3 [👍]", "Acme: 4", "Alex: 5", "Acme: 6"]);
  for (const { time } of visitor.state.items) expect(Math.abs(time - Date.now())).toBeLessThan(600_000);
});

describe("a router that loses things", () => {
  test.each([false, true])(
    "the owner's confirmation expires, and the request is made again (business: %s)",
    async (business) => {
      const [home, app] = await Promise.all([startSmpServer(), startApp("Acme")]);
      const { short } = await app.createAddress({ business, autoAccept: true });
      await app.close();
      const options = { store: new MemoryStore(), router: home.address };
      const first = await openVisitor(short, options);
      for (const text of ["Hello", "Are you open?"]) await first.send(text, { name: "Vera" });
      await reaches(first, { phase: "waiting" });
      await first.close();

      await app.resume();
      await app.received("Hello");
      await app.event(business ? "acceptingBusinessRequest" : "contactSndReady");
      await nextSecond();
      await home.restart({ expireMessagesDays: -1 });
      await home.restart({ expireMessagesDays: 21 });

      const visitor = await openVisitor(short, options);
      await app.received("Hello");
      await app.received("Are you open?");
      await hasStatus(visitor, "Are you open?", "delivered");
      expect(lines(visitor)).toEqual(["* requestedAgain", "> Hello", "> Are you open?"]);
    },
  );

  test("our confirmation expires, and what we wrote still arrives", async () => {
    const away = await startSmpServer();
    const app = await startSimplexChat({ name: "Acme", routers: [away] });
    const { short } = await app.createAddress();
    const store = new MemoryStore();
    const first = await openVisitor(short, { store });
    await first.send("Hello", { name: "Vera" });
    await reaches(first, { phase: "waiting" });
    await first.close();
    const { contactRequest } = await app.event("receivedContactRequest");
    await app.command(`/_accept ${contactRequest.contactRequestId}`);
    await app.close();

    const second = await openVisitor(short, { store });
    await second.send("Are you open?");
    await hasStatus(second, "Are you open?", "sent");
    await second.close();
    await away.restart({ expireMessagesDays: -1 });
    await away.restart({ expireMessagesDays: 21 });

    await app.resume();
    const visitor = await openVisitor(short, { store });
    await visitor.send("Anyone?");
    await Promise.all([app.received("Are you open?"), app.received("Anyone?")]);
    await hasStatus(visitor, "Anyone?", "delivered");
  });

  test("the home router loses its queues, and the conversation can start again", async () => {
    const [home, app] = await Promise.all([startSmpServer(), startApp("Acme")]);
    const visitor = await openVisitor((await app.createAddress({ autoAccept: true })).short, {
      router: home.address,
    });
    await visitor.send("Hello", { name: "Vera" });
    await app.contactConnected();
    await home.restart({ loseQueues: true });
    await expect.poll(() => visitor.state.endReason, { timeout: 90_000 }).toBe("queueLost");
    await visitor.startNew();
    await app.event("contactDeletedByContact");
    await visitor.send("Me again");
    await app.received("Me again");
  });

  test("the owner's router refuses a message while its data is away, and the owner's next word resumes the chat", async () => {
    const away = await startSmpServer();
    const app = await startSimplexChat({ name: "Acme", routers: [away] });
    const visitor = await openVisitor((await app.createAddress({ autoAccept: true })).short);
    await visitor.send("Hello", { name: "Vera" });
    const chat = await app.contactConnected();
    await app.delivered(await app.send(chat, "Hi"));
    await away.withoutData(async () => {
      await visitor.send("Anyone?");
      await reaches(visitor, { phase: "ended", endReason: "unreachable" });
    });
    await app.send(chat, "Still here");
    await reaches(visitor, { phase: "active" });
    expect(lines(visitor).slice(2)).toEqual(["> Anyone?", "< Still here"]);
    expect(itemWith(visitor, "Anyone?").status).toBe("failed");
  });

  test("a wrong key hash behind a proxy names both causes", async () => {
    const app = await startApp("Acme");
    const { short } = await app.createAddress();
    const visitor = await openVisitor(short.replace(/([?&]c=).{4}/, "$1AAAA"));
    await visitor.loadProfile();
    expect(visitor.state.problem).toEqual({
      code: "ownerRouterDownOrUnknown",
      cause: expect.stringMatching(/is down.*key hash/),
    });
  });
});

describe("privacy", () => {
  test("an answer in the private scope stays there until the visitor leaves it", async () => {
    const { owner, alex, chat, alexChat, comeBack } = await awayFromAlex();
    const support = `${chat}(_support:${(await memberNamed(owner, chat, "Vera")).groupMemberId})`;
    await owner.send(support, "Your card number?");
    const visitor = await comeBack();
    await reaches(visitor, { privateScope: true, can: { changeScope: true } });
    await visitor.send("4711");
    await visitor.setPrivateScope(false);
    await visitor.send("Thanks, all");
    await Promise.all([owner.received("Thanks, all"), alex.received("Thanks, all")]);
    expect(await owner.history(support)).toEqual(["> Your card number?", "< 4711"]);
    for (const history of [await owner.history(chat), await alex.history(alexChat)])
      expect(history).not.toContain("< 4711");
  });

  test("the owner's default disappearing time applies to both sides", async () => {
    const app = await startApp("Acme", { preferences: { timedMessages: { allow: "yes", ttl: 3600 } } });
    const visitor = await openVisitor((await app.createAddress({ autoAccept: true })).short);
    await visitor.send("Hello", { name: "Vera" });
    const chat = await app.contactConnected();
    await app.send(chat, "Theirs");
    await shows(visitor, "< Theirs");
    await visitor.send("Ours");
    expect(itemWith(visitor, "Theirs").ttl).toBe(3600);
    expect((await app.received("Ours")).meta.itemTimed.ttl).toBe(3600);
  });

  test("a SimpleX link where they are off is refused, or fails if it was on its way", async () => {
    const owner = await startApp("Acme");
    const { chat, short, full } = await owner.createGroup({ displayName: "Club" });
    const store = new MemoryStore();
    const first = await openVisitor(short, { store });
    await first.send("Hello", { name: "Vera" });
    await owner.received("Hello");
    await first.close();
    await owner.command("/set links #Club off");

    // Written before the news of the preference has been read.
    const visitor = await openVisitor(short, { store });
    await visitor.send(`See ${short}`);
    await visitor.send("Well?");
    await hasStatus(visitor, "Well?", "delivered");
    expect(itemWith(visitor, `See ${short}`).status).toBe("failed");
    expect(await owner.history(chat)).toEqual(["< Hello", "< Well?"]);
    for (const link of [short, full, short.replace("#", " # ")])
      await expect(visitor.send(link)).rejects.toMatchObject({ code: "simplexLinksOff" });
  });
});

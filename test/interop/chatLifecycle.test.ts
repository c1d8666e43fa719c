// What the real app can do to a conversation over time: new queues, new keys, a backlog, and the end.

import { describe, expect, test, vi } from "vitest";
import { MemoryStore } from "../../src/index.js";
import { itemWith, line, lines } from "../chat/lines.js";
import { hasStatus, reaches, shows, twoRouters } from "./chatVisitor.js";

const { startApp, openVisitor } = twoRouters();

async function connect({ business = false, ...options } = {}) {
  const app = await startApp("Acme");
  const { short: address } = await app.createAddress({ business, autoAccept: true });
  const store = new MemoryStore();
  const visitor = await openVisitor(address, { store, ...options });
  await visitor.send("Hello", { name: "Vera" });
  const chat = business ? (await app.memberJoined()).chat : await app.contactConnected();
  await reaches(visitor, { phase: "active" });
  return { app, chat, visitor, store, address };
}

async function talk({ app, chat, visitor }, text) {
  await visitor.send(`${text}?`);
  await app.received(`${text}?`);
  await app.delivered(await app.send(chat, `${text}!`));
  await hasStatus(visitor, `${text}?`, "delivered");
}

test("the conversation goes on through /switch", async () => {
  const party = await connect();
  await party.app.command(`/_switch ${party.chat}`);
  await party.app.event("contactSwitch", ({ switchProgress }) => switchProgress.switchPhase === "completed");
  await talk(party, "Still there");
  expect(lines(party.visitor)).toEqual(["> Hello", "> Still there?", "< Still there!"]);
  expect(party.app.errors).toEqual([]);
});

test("the conversation goes on through /sync force=on, with a new security code", async () => {
  const party = await connect();
  const { app, chat, visitor } = party;
  await talk(party, "Before");
  const [before] = await visitor.security();
  await app.command(`/_sync ${chat} force=on`);
  await app.event(
    "contactRatchetSync",
    ({ ratchetSyncProgress }) => ratchetSyncProgress.ratchetSyncStatus === "ok",
  );
  await talk(party, "After");
  await talk(party, "Again");
  expect(lines(visitor).slice(2, 6)).toEqual(["< Before!", "* securityCodeChanged", "> After?", "< After!"]);
  expect(await visitor.security()).toEqual([{ ...before, code: await app.securityCode(chat) }]);
  expect(await app.securityCode(chat)).not.toBe(before.code);
});

test(
  "200 messages sent while the visitor is away arrive once and in order",
  { timeout: 600_000 },
  async () => {
    const { app, chat, visitor, store, address } = await connect();
    await visitor.close();
    const texts = Array.from({ length: 200 }, (_, i) => `Message ${i + 1}`);
    for (const text of texts) await app.send(chat, text);
    // The queue is full, and the app holds the rest.
    await app.event("chatItemsStatusesUpdated", ({ chatItems }) =>
      chatItems.some(({ chatItem }) => chatItem.meta.itemText === "Message 120"),
    );
    const returned = await openVisitor(address, { store });
    await expect.poll(() => returned.state.unread, { timeout: 400_000 }).toBe(200);
    expect((await returned.history()).map(line)).toEqual(["> Hello", ...texts.map((text) => `< ${text}`)]);
  },
);

/** With the visitor away the app can send, but never counts as connected. */
async function acceptedByHand(app) {
  const { contactRequest } = await app.event("receivedContactRequest");
  return `@${(await app.command(`/_accept ${contactRequest.contactRequestId}`)).contact.contactId}`;
}

async function acceptedByItself(app) {
  const chat = `#${(await app.event("acceptingBusinessRequest")).groupInfo.groupId}`;
  await expect
    .poll(async () => (await app.members(chat))[0].activeConn.connStatus)
    .toEqual({ type: "sndReady" });
  return chat;
}

describe("endings", () => {
  test.each([false, true])(
    "the owner deletes with notice, and a new conversation starts (business: %s)",
    async (business) => {
      const { app, chat, visitor } = await connect({ business });
      await app.command(`/_delete ${chat} full notify=on`);
      await reaches(visitor, { phase: "ended", endReason: "deletedByOwner", can: { send: false } });

      await visitor.startNew();
      await visitor.send("Me again");
      const again = business ? (await app.memberJoined()).chat : await app.contactConnected();
      await app.send(again, "Welcome back");
      await shows(visitor, `${business ? "Acme:" : "<"} Welcome back`);
      expect(lines(visitor).slice(0, 3)).toEqual(["> Hello", "* ended deletedByOwner", "> Me again"]);
    },
  );

  test.each([false, true])(
    "the owner answers and deletes before the visitor is back (business: %s)",
    async (business) => {
      const app = await startApp("Acme");
      const { short } = await app.createAddress({ business });
      await app.close();
      const store = new MemoryStore();
      const first = await openVisitor(short, { store });
      await first.send("Hello", { name: "Vera" });
      await reaches(first, { phase: "waiting" });
      await first.close();

      await app.resume();
      const chat = await (business ? acceptedByItself : acceptedByHand)(app);
      const texts = ["One", "Two", "Three"];
      for (const text of texts) await app.send(chat, text);
      await app.command(`/_delete ${chat} full notify=on`);

      const visitor = await openVisitor(short, { store });
      await expect
        .poll(() => visitor.state.items.filter(({ own }) => own === false).map(({ text }) => text))
        .toEqual(texts);
    },
  );

  test("the owner deletes quietly, and a later message fails", async () => {
    const { app, chat, visitor } = await connect();
    await app.command(`/_delete ${chat} full notify=off`);
    // The app removes its queue in the background, and says nothing when it has.
    await vi.waitFor(
      async () => {
        if (visitor.state.can.send) await visitor.send("Anyone?");
        expect(visitor.state).toMatchObject({ phase: "ended", endReason: "unreachable" });
      },
      { timeout: 60_000, interval: 500 },
    );
    expect(itemWith(visitor, "Anyone?").status).toBe("failed");
    expect(lines(visitor)[0]).toBe("> Hello");
  });

  test.each([false, true])("the visitor deletes, and the owner is told (business: %s)", async (business) => {
    const onErased = vi.fn();
    const { app, visitor, store } = await connect({ business, onErased });
    await visitor.deleteConversation();
    expect(visitor.state).toMatchObject({ phase: "new", items: [] });
    await app.event(business ? "leftMember" : "contactDeletedByContact");
    await expect.poll(() => onErased).toHaveBeenCalledOnce();
    expect([await store.list("chat"), await store.list("connections")]).toEqual([[], []]);
  });

  test.each(["short", "full"])("a deleted address says so (%s link)", async (form) => {
    const app = await startApp("Acme");
    const links = await app.createAddress();
    await app.command(`/_delete_address ${app.userId}`);
    await expect
      .poll(async () => {
        const probe = await openVisitor(links.short);
        await probe.loadProfile();
        return probe.state.problem?.code;
      })
      .toBe("addressDeleted");
    const visitor = await openVisitor(links[form]);
    await visitor.send("Hello", { name: "Vera" });
    await reaches(visitor, { phase: "ended", problem: { code: "addressDeleted" } });
    expect(itemWith(visitor, "Hello").status).toBe("failed");
  });
});

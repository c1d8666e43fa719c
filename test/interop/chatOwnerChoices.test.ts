// Things that an owner can do in the app for which the widget has no feature. None may break the conversation.

import { expect, test } from "vitest";
import { lines } from "../chat/lines.js";
import { hasStatus, reaches, shows, twoRouters } from "./chatVisitor.js";

const { startApp, openVisitor } = twoRouters();

async function request(settings = {}) {
  const app = await startApp("Acme");
  const visitor = await openVisitor((await app.createAddress(settings)).short);
  await visitor.send("Hello", { name: "Vera" });
  return { app, visitor };
}

async function expectAlive({ app, visitor }, chat) {
  await app.delivered(await app.send(chat, "Still there?"));
  await visitor.send("Yes");
  await app.received("Yes");
  await hasStatus(visitor, "Yes", "delivered");
  expect(app.errors).toEqual([]);
}

test("the app knows that a visitor cannot be called", async () => {
  const conversation = await request();
  const chat = await conversation.app.accept();
  const call = `/_call invite ${chat} {"media":"video","capabilities":{"encryption":true}}`;
  await expect(conversation.app.command(call)).rejects.toThrow("feature not allowed");
  await expectAlive(conversation, chat);
});

test("receipts are turned off, so a message stays at one check mark", async () => {
  const { app, visitor } = await request();
  await app.command(`/_set receipts contacts ${app.userId} off`);
  const chat = await app.accept();
  await visitor.send("Unconfirmed");
  await app.received("Unconfirmed");
  // A receipt would travel in the same queue, ahead of this.
  await app.send(chat, "Got it");
  await shows(visitor, "< Got it");
  await hasStatus(visitor, "Unconfirmed", "sent");
});

test("the address is deleted after the request was accepted", async () => {
  const conversation = await request({ business: true });
  const { app } = conversation;
  const { chat } = await app.memberJoined();
  await app.command(`/_delete_address ${app.userId}`);
  await app.event("agentRcvQueuesDeleted");
  await expectAlive(conversation, chat);
});

test("a request is answered after the app has restarted, with messages written meanwhile", async () => {
  const { app, visitor } = await request();
  const { contactRequest } = await app.event("receivedContactRequest");
  await app.close();
  await reaches(visitor, { phase: "waiting" });
  for (const text of ["Anyone?", "Please"]) await visitor.send(text);
  await app.resume();
  await app.command(`/_accept ${contactRequest.contactRequestId}`);
  const chat = await app.contactConnected();
  await hasStatus(visitor, "Please", "delivered");
  expect(await app.history(chat)).toEqual(["< Hello", "< Anyone?", "< Please"]);
});

test("a business member offers the visitor a direct chat", async () => {
  const conversation = await request({ business: true });
  const { app } = conversation;
  const { chat, member } = await app.memberJoined();
  await app.command("/set direct #Vera on");
  const { contact } = await app.command(`/_create member contact ${chat} ${member.groupMemberId}`);
  await app.command(`/_invite member contact @${contact.contactId} text Psst`);
  await expectAlive(conversation, chat);
});

test("two visitors with the same name get a chat each", async () => {
  const app = await startApp("Acme");
  const { short } = await app.createAddress({ business: true });
  const visitors = await Promise.all([openVisitor(short), openVisitor(short)]);
  await Promise.all(visitors.map((visitor, i) => visitor.send(`I am ${i}`, { name: "Vera" })));
  for (const { chat } of [await app.memberJoined(), await app.memberJoined()]) {
    await app.send(chat, `You said ${(await app.history(chat)).join()}`);
  }
  for (const [i, visitor] of visitors.entries()) {
    await expect.poll(() => lines(visitor)).toEqual([`> I am ${i}`, `Acme: You said < I am ${i}`]);
  }
});

// The app has rules for names, and a visitor knows none of them.
test.each(["@home", "#1 fan", "O'Brien, Jr.", "  Vera   V  ", "李 雷", "🙂", "<b>\u202eVera"])(
  "a visitor with an awkward name reaches the owner (%#)",
  async (name) => {
    const app = await startApp("Acme");
    const visitor = await openVisitor((await app.createAddress({ business: true })).short);
    await visitor.send("Hello", { name });
    await expectAlive({ app, visitor }, (await app.memberJoined()).chat);
  },
);

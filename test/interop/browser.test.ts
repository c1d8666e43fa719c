// From one script tag to a conversation with the real app.

import { expect, test } from "vitest";
import type { Widget } from "../../e2e/support/widget.js";
import { logo, startSimplexChat } from "./support/index.js";
import { LOGO_SIZE } from "./support/logo.js";
import {
  exchange,
  expectTexts,
  FIRST_MESSAGE,
  messageWith,
  reload,
  SHOP_NAME,
  startConversation,
  startShop,
  useChromium,
  visitSite,
  WELCOME,
} from "./support/shop.js";

useChromium();

async function expectProfile(widget: Widget): Promise<void> {
  await widget.dialog.getByRole("heading", { name: SHOP_NAME }).waitFor();
  const image = widget.dialog.locator(`img[src="${logo()}"]`).first();
  await expect.poll(() => image.evaluate((img: HTMLImageElement) => img.naturalWidth)).toBe(LOGO_SIZE);
  await widget.sees(WELCOME);
}

async function chatReloadAndCarryOn(widget: Widget, owner, chat: string): Promise<void> {
  await widget.status("Delivered").waitFor();
  await exchange(widget, owner, chat, "To Malmö");
  await reload(widget);
  await expectProfile(widget);
  await exchange(widget, owner, chat, "After a reload");

  const later = ["To Malmö?", "To Malmö!", "After a reload?", "After a reload!"];
  await expectTexts(widget, [WELCOME, FIRST_MESSAGE, ...later]);
  expect(await widget.status("Delivered").count()).toBe(3);
  // In order of arrival. The app lists a group by time, and a router's whole seconds can lie before the welcome.
  const arrived = (await owner.items(chat)).sort((a, b) => a.meta.itemId - b.meta.itemId);
  expect(arrived.flatMap(({ content }) => content.msgContent?.text ?? [])).toEqual([
    WELCOME,
    FIRST_MESSAGE,
    ...later,
  ]);
  expect([...widget.errors, ...owner.errors]).toEqual([]);
}

test.each([
  { routers: "Ed25519 at home, Ed448 for the owner", home: {}, ownerRouter: { algorithm: "Ed448" } },
  { routers: "Ed448 with a password at home", home: { algorithm: "Ed448", password: "open-sesame" } },
] as const)("a business address ($routers)", async (options) => {
  const { home, owner } = await startShop(options);
  const { short } = await owner.createAddress({ business: true, welcome: WELCOME });
  // With the app closed, the message stays at one check mark for as long as we look.
  await owner.close();

  const widget = await visitSite(short, home.address);
  await expectProfile(widget);
  await widget.send(FIRST_MESSAGE, "Sam");
  await widget.status("Sent").waitFor();
  expect(await widget.status("Delivered").count()).toBe(0);

  await owner.resume();
  const { chat, member } = await owner.memberJoined();
  expect(member.memberProfile.displayName).toBe("Sam");
  await chatReloadAndCarryOn(widget, owner, chat);
});

test("a contact address that is accepted by hand, with a reload while waiting", async () => {
  const { home, owner } = await startShop();
  const widget = await visitSite((await owner.createAddress({ welcome: WELCOME })).short, home.address);
  await expectProfile(widget);
  await widget.send(FIRST_MESSAGE, "Sam");
  await owner.received(FIRST_MESSAGE);
  await widget.status("Sent").waitFor();

  await reload(widget);
  await widget.dialog.getByText("Waiting to be accepted").waitFor();
  expect(await widget.status("Sent").count()).toBe(1);

  await chatReloadAndCarryOn(widget, owner, await owner.accept());
});

test("a full link, whose own router is the home router by default", async () => {
  const { ownerRouter, owner } = await startShop();
  const { full } = await owner.createAddress({ autoAccept: true });
  const widget = await visitSite(full, ownerRouter.address, { "data-router": undefined });
  await widget.send(FIRST_MESSAGE, "Sam");
  const chat = await owner.contactConnected();
  await widget.dialog.getByRole("heading", { name: SHOP_NAME }).waitFor();
  await exchange(widget, owner, chat, "Hello");
  expect(await owner.history(chat)).toEqual([`< ${FIRST_MESSAGE}`, "< Hello?", "> Hello!"]);
});

test("a group link, with the group's history", async () => {
  const { home, owner } = await startShop();
  const { chat, short } = await owner.createGroup({ displayName: "Tea Club", description: "Be kind" });
  await owner.send(chat, "Said earlier");
  const widget = await visitSite(short, home.address);
  await widget.dialog.getByRole("heading", { name: "Tea Club" }).waitFor();
  await widget.send(FIRST_MESSAGE, "Sam");
  await owner.received(FIRST_MESSAGE);
  await widget.sees("Said earlier");
  await widget.sees("Be kind");
  await exchange(widget, owner, chat, "Hello");
  expect([...widget.errors, ...owner.errors]).toEqual([]);
});

test("an agent joins a business chat and writes under their own name", async () => {
  const { widget, owner, ownerRouter, chat } = await startConversation("business");
  const agent = await startSimplexChat({ name: "Alex", routers: [ownerRouter] });
  const agentChat = await owner.addMember(chat, agent);
  await agent.send(agentChat, "We *do* ship abroad");
  await widget.sees("joined the conversation");
  const message = messageWith(widget, "We do ship abroad");
  await message.getByText("Alex").waitFor();

  await widget.send("Thanks");
  await Promise.all([owner.received("Thanks"), agent.received("Thanks")]);
  await expectTexts(widget, [WELCOME, FIRST_MESSAGE, "We do ship abroad", "Thanks"]);
});

test("an address that the owner has deleted is named as such, and the typed text stays", async () => {
  const { home, owner } = await startShop();
  const { short } = await owner.createAddress();
  await owner.command(`/_delete_address ${owner.userId}`);
  await owner.event("agentRcvQueuesDeleted");
  const widget = await visitSite(short, home.address);
  await widget.message.fill(FIRST_MESSAGE);
  await widget.dialog.getByRole("alert").getByText("The chat address was deleted").waitFor();
  expect(await widget.message.inputValue()).toBe(FIRST_MESSAGE);
  expect(widget.errors.join()).toContain("addressDeleted");
});

test("a home router with another key hash is refused", async () => {
  const { home, ownerRouter, owner } = await startShop();
  const widget = await visitSite((await owner.createAddress()).short, home.address, {
    "data-router": home.address.replace(home.keyHash, ownerRouter.keyHash),
  });
  await widget.dialog.getByRole("alert").getByText("The server could not be verified").waitFor();
});

// What a visitor can do in a conversation, as the real app sees it.

import { readFile } from "node:fs/promises";
import jsQR from "jsqr";
import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";
import type { Widget } from "../../e2e/support/widget.js";
import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { startBot } from "../../src/server/bot/bot.js";
import { type AppJson, forThisTest, startSimplexChat, startSmpServer } from "./support/index.js";
import {
  ADDRESS_KINDS,
  chooseFromMenu,
  exchange,
  expectTexts,
  FIRST_MESSAGE,
  messageWith,
  reload,
  startConversation,
  useChromium,
  visitSite,
  WELCOME,
} from "./support/shop.js";

useChromium();

async function openOptions(widget: Widget, text: string): Promise<void> {
  const message = messageWith(widget, text);
  await message.hover();
  await message.getByRole("button", { name: "Options" }).click();
}

async function act(widget: Widget, text: string, action: string): Promise<void> {
  await openOptions(widget, text);
  await widget.button(action).click();
}

async function scanQrCode(widget: Widget): Promise<string> {
  const code = widget.dialog.getByRole("img", { name: "Continue in the app" });
  const { data, width, height } = PNG.sync.read(await code.screenshot({ animations: "disabled" }));
  return jsQR(new Uint8ClampedArray(data), width, height)?.data;
}

describe.each(ADDRESS_KINDS)("in a %s chat", (kind) => {
  test("the security code and quantum resistance are those that the app shows", async () => {
    const { widget, owner, chat, member } = await startConversation(kind);
    await exchange(widget, owner, chat, "Hello");
    await chooseFromMenu(widget, "Security code");

    const code = await widget.dialog.locator("code").textContent();
    expect(code).toBe(await owner.securityCode(chat, member));
    const target = member ? `${chat} ${member.groupMemberId}` : chat;
    expect((await owner.command(`/_verify code ${target} ${code}`)).verified).toBe(true);

    const info = await owner.command(`/_info ${target}`);
    const { pqSndEnabled = false, pqRcvEnabled = false } = (info.member ?? info.contact).activeConn;
    expect([pqSndEnabled, pqRcvEnabled]).toEqual([kind === "contact", kind === "contact"]);
    const words = kind === "contact" ? "Quantum resistant" : "Not quantum resistant";
    await widget.dialog.getByText(words, { exact: true }).waitFor();
  });

  test("the visitor replies, reacts, edits and deletes", async () => {
    const { widget, owner, chat } = await startConversation(kind);
    const inApp = async ({ meta }: AppJson) =>
      (await owner.items(chat)).find((item) => item.meta.itemId === meta.itemId);
    const question = await owner.send(chat, "Which country?");

    await act(widget, "Which country?", "Reply");
    await widget.send("Swedn");
    const answer = await owner.received("Swedn");
    expect(answer.quotedItem).toMatchObject({
      itemId: question.meta.itemId,
      content: { text: "Which country?" },
    });

    await act(widget, "Which country?", "👍");
    await expect
      .poll(async () => (await inApp(question)).reactions)
      .toMatchObject([{ reaction: { emoji: "👍" }, totalReacted: 1 }]);
    await messageWith(widget, "Which country?").getByRole("button", { name: "👍" }).click();
    await expect.poll(async () => (await inApp(question)).reactions).toEqual([]);

    await act(widget, "Swedn", "Edit");
    await widget.send("Sweden");
    await expect.poll(() => inApp(answer)).toMatchObject({ meta: { itemText: "Sweden", itemEdited: true } });

    await act(widget, "Sweden", "Delete");
    await expect.poll(() => inApp(answer)).toMatchObject({ meta: { itemDeleted: { type: "deleted" } } });

    // The first message travelled inside the request, and must be as editable as any other.
    await act(widget, FIRST_MESSAGE, "Edit");
    await widget.send("Do you ship?");
    await expect.poll(() => owner.history(chat)).toContain("< Do you ship?");

    await reload(widget);
    await expectTexts(widget, [WELCOME, "Do you ship?", "Which country?", "Deleted"]);
    expect([...widget.errors, ...owner.errors]).toEqual([]);
  });

  test("the owner replies, reacts, edits and deletes", async () => {
    const { widget, owner, chat } = await startConversation(kind);
    const first = (await owner.items(chat)).find(({ meta }) => meta.itemText === FIRST_MESSAGE);
    const answer = await owner.send(chat, "We dont", { quote: first });
    await messageWith(widget, "We dont").getByRole("button", { name: FIRST_MESSAGE }).waitFor();

    await owner.react(chat, first, "🚀");
    await messageWith(widget, FIRST_MESSAGE).getByRole("button", { name: "🚀 1" }).waitFor();

    await owner.edit(chat, answer, "We do");
    await messageWith(widget, "We do").getByText("edited").waitFor();
    await expectTexts(widget, [WELCOME, FIRST_MESSAGE, "We do"]);

    await owner.delete(chat, answer);
    await expectTexts(widget, [WELCOME, FIRST_MESSAGE, "Deleted"]);
  });

  test("reactions are not offered once the owner turns them off", async () => {
    const { widget, owner, chat } = await startConversation(kind);
    if (kind === "contact") await owner.command(`/_set prefs ${chat} {"reactions":{"allow":"no"}}`);
    else await owner.command(`/set reactions #Sam off`);
    await owner.send(chat, "No more reactions");

    await openOptions(widget, "No more reactions");
    await widget.button("Reply").waitFor();
    expect(await widget.button("👍").count()).toBe(0);
  });

  test("deleting the conversation tells the owner", async () => {
    const { widget, owner } = await startConversation(kind);
    await chooseFromMenu(widget, "Delete conversation");
    await widget.button("Delete").click();
    await owner.event(kind === "contact" ? "contactDeletedByContact" : "leftMember");
    await widget.name.waitFor();
    expect(await widget.dialog.getByText(FIRST_MESSAGE).count()).toBe(0);
  });
});

test("the transcript holds both sides in order", async () => {
  const { widget, owner, chat } = await startConversation("business");
  await exchange(widget, owner, chat, "To Malmö");
  const download = widget.page.waitForEvent("download");
  await chooseFromMenu(widget, "Save transcript");
  const transcript = await readFile(await (await download).path(), "utf8");
  expect(transcript.match(/(?<=^ {2}\| ).*/gm)).toEqual([WELCOME, FIRST_MESSAGE, "To Malmö?", "To Malmö!"]);
});

test("with an ordinary owner, the QR code starts a new conversation in the app", async () => {
  const { widget, owner, home, chat } = await startConversation("business");
  await chooseFromMenu(widget, "Continue in the app");
  await widget.dialog.getByText("This starts a new conversation").waitFor();

  const phone = await startSimplexChat({ name: "Phone", routers: [home] });
  await phone.connect(await scanQrCode(widget));
  expect((await owner.memberJoined()).chat).not.toBe(chat);
});

test("with our bot, the QR code brings the same chat into the app", async () => {
  const [home, botRouter] = await Promise.all([startSmpServer(), startSmpServer()]);
  const bot = await forThisTest(
    startBot({
      router: botRouter.address,
      store: new MemoryStore(),
      profile: { name: "Shop" },
      onMessage: (chat, { text }) => chat.reply(`Heard: ${text}`),
    }),
  );
  const widget = await visitSite(bot.address, home.address);
  await widget.send(FIRST_MESSAGE, "Sam");
  await widget.sees(`Heard: ${FIRST_MESSAGE}`);
  await chooseFromMenu(widget, "Continue in the app");
  await widget.dialog.getByText("Works once").waitFor();
  const link = await scanQrCode(widget);
  expect(await widget.dialog.getByRole("link", { name: "Open link" }).getAttribute("href")).toBe(link);
  await widget.button("Back").click();

  const phone = await startSimplexChat({ name: "Phone", routers: [home] });
  await phone.connect(link);
  await phone.command(`/_join #${(await phone.event("receivedGroupInvitation")).groupInfo.groupId}`);
  const chat = await phone.groupJoined();
  await phone.received(FIRST_MESSAGE);
  await phone.received(`Heard: ${FIRST_MESSAGE}`);

  await phone.send(chat, "From my phone");
  await widget.sees("joined the conversation");
  await messageWith(widget, "From my phone").getByText("Phone", { exact: true }).waitFor();
  await phone.received("Heard: From my phone");
});

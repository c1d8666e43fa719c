// A conversation in the browser outlives what the real app and real routers do to it.

import { expect, test } from "vitest";
import { Widget } from "../../e2e/support/widget.js";
import { QUEUE_QUOTA } from "./support/index.js";
import {
  ADDRESS_KINDS,
  chooseFromMenu,
  exchange,
  expectTexts,
  FIRST_MESSAGE,
  messageTexts,
  reload,
  startConversation,
  useChromium,
  WELCOME,
} from "./support/shop.js";

useChromium();

test.each(ADDRESS_KINDS)("the app switches its address and resets the ratchet in a %s chat", async (kind) => {
  const { widget, owner, chat, member } = await startConversation(kind);
  const target = member ? `${chat} ${member.groupMemberId}` : chat;
  const peer = member ? "groupMember" : "contact";
  await exchange(widget, owner, chat, "Before");

  await owner.command(`/_switch ${target}`);
  await owner.event(`${peer}Switch`, ({ switchProgress }) => switchProgress.switchPhase === "completed");
  await reload(widget);
  await exchange(widget, owner, chat, "Switched");

  const oldCode = await owner.securityCode(chat, member);
  await owner.command(`/_sync ${target} force=on`);
  await owner.event(`${peer}RatchetSync`, (event) => event.ratchetSyncProgress.ratchetSyncStatus === "ok");
  await reload(widget);
  await exchange(widget, owner, chat, "Synchronised");

  await widget.sees("The security code changed");
  await chooseFromMenu(widget, "Security code");
  const code = await widget.dialog.locator("code").textContent();
  expect(code).toBe(await owner.securityCode(chat, member));
  expect(code).not.toBe(oldCode);
  expect([...widget.errors, ...owner.errors]).toEqual([]);
});

test("200 messages sent while the visitor is away arrive once each and in order", async () => {
  const { widget, owner, chat } = await startConversation("contact");
  await exchange(widget, owner, chat, "Hello");
  const url = widget.page.url();
  const context = widget.page.context();
  await widget.page.close();

  const texts = Array.from({ length: 200 }, (_, i) => `Message ${i + 1}`);
  for (const text of texts) await owner.send(chat, text);
  const sent = async () => (await owner.items(chat)).filter(({ meta }) => meta.itemStatus.type === "sndSent");
  // The last message before the tab closed may be unacknowledged, and so still hold a place.
  await expect
    .poll(async () => (await sent()).length, { interval: 500 })
    .toBeGreaterThanOrEqual(QUEUE_QUOTA - 1);

  const back = await Widget.visit(context, url);
  await back.open();
  await back.log.getByText("Message 200").waitFor({ timeout: 90_000 });
  const older = back.button("Earlier messages");
  await expect
    .poll(async () => {
      await older.evaluateAll((buttons: HTMLElement[]) => buttons[0]?.click());
      return messageTexts(back);
    })
    .toEqual([WELCOME, FIRST_MESSAGE, "Hello?", "Hello!", ...texts]);
  await exchange(back, owner, chat, "Caught up");
}, 240_000);

test("a second tab shares the conversation and carries on when the first closes", async () => {
  const { widget, owner, chat } = await startConversation("contact");
  const second = await Widget.visit(widget.page.context(), widget.page.url());
  await second.open();
  await exchange(second, owner, chat, "Second tab");
  await widget.sees("Second tab!");

  await widget.page.close();
  await exchange(second, owner, chat, "Alone");
  await expectTexts(second, [WELCOME, FIRST_MESSAGE, "Second tab?", "Second tab!", "Alone?", "Alone!"]);
  expect(owner.errors).toEqual([]);
});

test.each(["home", "ownerRouter"])(
  "a message typed while %s is down goes out when it is back",
  async (name) => {
    const conversation = await startConversation("business");
    const { widget, owner, chat } = conversation;
    // Empties the app's outbox: if it sent during the outage, its proxy would give the router up for 30 s.
    await exchange(widget, owner, chat, "Hello");
    await conversation[name].stop();
    await widget.send("Typed in the outage");
    await widget.dialog.getByRole("alert").getByText("Cannot reach").waitFor();
    await widget.status("Sending").waitFor();

    await conversation[name].resume();
    await owner.received("Typed in the outage");
    await exchange(widget, owner, chat, "Back");
    await expectTexts(widget, [
      WELCOME,
      FIRST_MESSAGE,
      "Hello?",
      "Hello!",
      "Typed in the outage",
      "Back?",
      "Back!",
    ]);
  },
  240_000,
);

test("when the home router loses the queue, the history stays and a new conversation starts", async () => {
  const { widget, owner, home, chat } = await startConversation("business");
  await home.restart({ loseQueues: true });
  await widget.sees("The conversation has expired");

  await widget.button("New conversation").click();
  await widget.send("Once more", "Sam");
  const { chat: newChat } = await owner.memberJoined();
  expect(newChat).not.toBe(chat);
  await exchange(widget, owner, newChat, "Again");
  await widget.sees(FIRST_MESSAGE);
});

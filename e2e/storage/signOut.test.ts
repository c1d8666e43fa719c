import { expect, it } from "vitest";
import { TEA_SHOP } from "../support/owner.js";
import { stallDatabases } from "../support/storage.js";
import { inBothModes } from "../support/visitors.js";

const VANISHED = "Your earlier conversation is no longer in this browser";
const CLEAR = "localStorage.clear(); sessionStorage.clear()";
const RESET = "SimplexWidget.reset()";

async function expectBlank(widget) {
  await widget.dialog.getByText(TEA_SHOP.welcome).waitFor();
  await widget.name.waitFor();
  await expect
    .poll(() => Promise.all([widget.name.inputValue(), widget.message.inputValue()]))
    .toEqual(["", ""]);
  expect(await widget.dialog.innerText()).not.toContain("Hello");
  expect(await widget.dialog.getByRole("alert").count()).toBe(0);
}

inBothModes(({ stage, newVisitor }) => {
  const open = (widget) => widget.page.evaluate(() => window.SimplexWidget.open());

  async function expectNewChat(visitor, widget) {
    await widget.send("Anew?", visitor.name);
    await widget.sees("Answer to Anew");
    await widget.page.reload();
    await widget.sees("Answer to Anew");
    expect(await widget.dialog.innerText()).not.toMatch(new RegExp(`Hello|${VANISHED}`));
    expect(stage.owner.chatsWith(visitor.name)).toHaveLength(2);
  }

  it.each([CLEAR, RESET])("%s empties every tab and tells the owner", async (signOut) => {
    const visitor = await newVisitor();
    const leader = await visitor.startChat();
    const other = await visitor.visit();
    await other.open();
    await other.message.fill("A draft");
    await leader.page.evaluate(signOut);
    for (const widget of [leader, other]) await expectBlank(widget);
    await expect.poll(() => stage.owner.wasLeftBy(visitor.name)).toBe(true);
    await expectNewChat(visitor, other);
  });

  it.each([CLEAR, RESET])("%s holds when the page is left at once", async (signOut) => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    await widget.message.fill("A draft");
    const next = stage.page();
    await widget.page.evaluate(`${signOut}; location.assign("${next}")`);
    await widget.page.waitForURL(next);
    await open(widget);
    await expectBlank(widget);
    await expectNewChat(visitor, widget);
  });

  it("Delete holds, and the owner is told, when the tab is closed before it is stored", async () => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    await (await widget.frame()).evaluate(stallDatabases);
    await widget.deleteConversation();
    await widget.page.close();
    expect(await stage.owner.wasLeftBy(visitor.name)).toBe(false);

    const next = await visitor.visit();
    await next.open();
    await expectBlank(next);
    expect(await next.dialog.innerText()).not.toContain(VANISHED);
    await expect.poll(() => stage.owner.wasLeftBy(visitor.name)).toBe(true);
    await expectNewChat(visitor, next);
  });

  it("a mark that a deletion left behind does not take the next conversation", async () => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    const frame = await widget.frame();
    await frame.evaluate(() => {
      const { removeItem } = Storage.prototype;
      Storage.prototype.removeItem = function (key) {
        if (!key.endsWith(":deleting")) removeItem.call(this, key);
      };
    });
    await widget.deleteConversation();
    await expectBlank(widget);
    expect(await frame.evaluate(() => Object.keys(localStorage).join())).toContain(":deleting");
    await expectNewChat(visitor, widget);
  });

  it("says so when the browser has dropped the conversation, until the next one begins", async () => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    const frame = await widget.frame();
    await frame.evaluate(async () => {
      const [{ name }] = await indexedDB.databases();
      // A frame's storage goes all together, while the page's stays.
      await new Promise((resolve) => (indexedDB.deleteDatabase(name).onsuccess = resolve));
      if (self !== top) localStorage.removeItem(name);
    });
    await widget.page.reload();
    await widget.dialog.getByText(VANISHED).waitFor();
    await widget.page.reload();
    await widget.dialog.getByText(VANISHED).waitFor();
    await expectNewChat(visitor, widget);
  });
});

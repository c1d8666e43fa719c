import { describe, expect, it } from "vitest";
import { crash, freeze, hang } from "../support/lifecycle.js";
import { startOwner, TEA_SHOP } from "../support/owner.js";
import { inBothModes } from "../support/visitors.js";

/** On a busy machine a leader can be taken for hung. That is harmless, except to a test that counts on who leads. */
const neverSteal = () => void (window.setInterval = () => 0);

const leadsToRouter = (socket) => new URL(socket.url()).pathname === "/";

async function openTab(visitor) {
  const widget = await visitor.visit();
  await widget.open();
  return widget;
}

const burst = (tab: number) => [1, 2, 3].map((n) => `Tab ${tab} message ${n}`);

/** Types and sends without a pause, and without waiting for anything to be stored. */
const sendAll = (widget, texts: string[]) =>
  widget.message.evaluate(async (input, texts) => {
    for (const text of texts) {
      input.value = text;
      await input.dispatchEvent(new Event("input"));
      await input.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
    }
  }, texts);

inBothModes(({ stage, newVisitor, isolated }) => {
  /** The tab that began the conversation leads it. */
  async function threeTabs() {
    const visitor = await newVisitor();
    const leader = await visitor.startChat();
    const others = [await openTab(visitor), await openTab(visitor)];
    for (const tab of others) await tab.sees("Answer to Hello");
    return { visitor, leader, others };
  }

  /** The owner has each tab's messages once and in order, and every tab shows what the owner has. */
  async function expectOneHistory(visitor, tabs, sent: string[][]) {
    for (const tab of tabs) await tab.sees(sent.at(-1).at(-1));
    await expect.poll(visitor.heard).toEqual(expect.arrayContaining(sent.flat()));
    await tabs[0].send("Done?");
    for (const tab of tabs) await tab.sees("Answer to Done");
    const heard = visitor.heard().filter((text) => text.startsWith("Tab"));
    for (const texts of sent) expect(heard.filter((text) => texts.includes(text))).toEqual(texts);
    expect(new Set(heard).size).toBe(heard.length);
    for (const tab of tabs) {
      expect((await tab.log.innerText()).match(/Tab \d message \d/g)).toEqual(heard);
      expect(tab.errors).toEqual([]);
    }
    expect(stage.owner.chatsWith(visitor.name)).toHaveLength(1);
  }

  describe("three tabs that send at once", () => {
    it("lose and double nothing while the leader is closed", async () => {
      const { visitor, leader, others } = await threeTabs();
      await Promise.all([
        sendAll(leader, burst(0))
          .then(() => expect.poll(visitor.heard, { interval: 1 }).toContain(burst(0)[0]))
          .then(() => leader.page.close()),
        ...others.map((tab, i) => sendAll(tab, burst(i + 1))),
      ]);
      await expectOneHistory(visitor, others, [burst(1), burst(2)]);
    });

    it("lose and double nothing while the leader crashes", async () => {
      const { visitor, leader, others } = await threeTabs();
      await sendAll(others[0], burst(1));
      await Promise.all([crash(leader.page), sendAll(others[1], burst(2))]);
      await expectOneHistory(visitor, others, [burst(1), burst(2)]);
    });

    it.each([
      ["frozen", freeze],
      ["hung", hang],
    ])("lose and double nothing while the leader is %s, nor when it wakes", async (_, stop) => {
      const { visitor, leader, others } = await threeTabs();
      const [wake] = await Promise.all([
        sendAll(leader, burst(0)).then(() => stop(leader.page)),
        ...others.map((tab, i) => sendAll(tab, burst(i + 1))),
      ]);
      await others[1].send("Without the first tab?");
      await others[0].sees("Answer to Without the first tab");
      await wake();
      await expectOneHistory(visitor, [leader, ...others], [burst(0), burst(1), burst(2)]);
    });
  });

  describe("tabs", () => {
    it("make one conversation from two first messages", async () => {
      const visitor = await newVisitor();
      const tabs = [await visitor.visit(), await visitor.visit()];
      await Promise.all(tabs.map((tab) => tab.open().then(() => tab.name.fill(visitor.name))));
      await Promise.all(tabs.map((tab, i) => sendAll(tab, burst(i))));
      await expectOneHistory(visitor, tabs, [burst(0), burst(1)]);
    });

    it("share one socket, and a tab that was never opened learns of the conversation", async () => {
      const visitor = await newVisitor();
      await visitor.context.addInitScript(neverSteal);
      let sockets = 0;
      visitor.context.on("page", (page) =>
        page.on("websocket", (socket) => (sockets += Number(leadsToRouter(socket)))),
      );
      const idle = await visitor.visit();
      await (await visitor.startChat()).closeButton.click();
      await stage.owner.tell(visitor.name, "Anything else");
      await idle.launcher.getByText(/^\d$/).waitFor();
      expect(sockets).toBe(1);
    });

    it("keep the business on screen when the leader goes before the first message", async () => {
      const visitor = await newVisitor();
      await visitor.context.addInitScript(neverSteal);
      const [leader, other] = [await openTab(visitor), await openTab(visitor)];
      await other.dialog.getByText(TEA_SHOP.welcome).waitFor();
      await Promise.all([other.page.waitForEvent("websocket", leadsToRouter), leader.page.close()]);
      await other.dialog.getByText(TEA_SHOP.welcome).waitFor();
    });

    it("keep two addresses on one site apart", async () => {
      const bakery = await startOwner(stage.ownerRouter, { ...TEA_SHOP, name: "Bakery" });
      try {
        const visitor = await newVisitor();
        const tea = await visitor.startChat();
        const bread = await visitor.visit(stage.page({ "data-address": bakery.address }));
        await bread.open();
        await bread.send("Rye?", visitor.name);
        await bread.sees("Answer to Rye");
        await tea.page.reload();
        await tea.sees("Answer to Hello");
        expect(await tea.log.innerText()).not.toContain("Rye");
        expect(await bread.log.innerText()).not.toContain("Hello");
        expect([visitor.heard(), bakery.heardFrom(visitor.name)]).toEqual([["Hello?"], ["Rye?"]]);
      } finally {
        await bakery.close();
      }
    });

    // A frame may not ask for the permission.
    it.skipIf(isolated)("notify of a reply once between them", async () => {
      const visitor = await newVisitor({ permissions: ["notifications"] });
      await visitor.context.addInitScript(neverSteal);
      const shown = [];
      await visitor.context.exposeFunction("noteNotification", (body) => shown.push(body));
      await visitor.context.addInitScript(() => {
        window.Notification = Object.assign(
          function (_, { body }) {
            window.noteNotification(body);
          },
          { permission: "granted", requestPermission: async () => "granted" },
        );
      });
      const tabs = [await visitor.startChat(), await visitor.visit(), await visitor.visit()];
      await tabs[0].send("Call me");
      await tabs[0].dialog.getByRole("button", { name: /^Notify me/ }).click();
      await tabs[0].closeButton.click();
      const expected = [];
      for (const count of [1, 2, 3]) {
        await stage.owner.tell(visitor.name, `Reply ${count}`);
        expected.push(`New messages: ${count}`);
        await expect.poll(() => shown).toEqual(expected);
      }
    });
  });
});

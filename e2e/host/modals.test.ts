import { expect, it } from "vitest";
import { MODALS, pageWithModal } from "../support/modals.js";
import { inBothModes } from "../support/visitors.js";

/** Clicks the input, and like a person lets the page's timers and the frame's messages settle before the first key. */
async function clickMessage(widget) {
  const { page, message } = widget;
  const pageHasLetGo = () =>
    page.evaluate(async () => {
      const inChat = () => document.activeElement.localName === "simplex-widget";
      return inChat() && (await new Promise((resolve) => setTimeout(resolve, 50, true))) && inChat();
    });
  await message.click();
  await expect.poll(pageHasLetGo).toBe(true);
  const frame = await widget.frame();
  await frame.evaluate(() => addEventListener("message", ({ data }) => (window.settled ||= data === "last")));
  await page.evaluate(() => {
    const frame = document.querySelector("simplex-widget").shadowRoot.querySelector("iframe");
    (frame?.contentWindow ?? window).postMessage("last", "*");
  });
  const isFocused = (input) => window.settled && document.hasFocus() && input.matches(":focus");
  await expect.poll(() => message.evaluate(isFocused)).toBe(true);
}

inBothModes(({ stage, newVisitor }) => {
  async function visitModal(modal) {
    const [, , opening] = modal;
    const widget = await (await newVisitor()).visit(pageWithModal(stage, modal));
    await widget.launcher.waitFor();
    return { widget, page: widget.page, showModal: () => widget.page.evaluate(`{ ${opening} }; 0`) };
  }

  it.each(Object.entries(MODALS))(
    "over a modal, the chat takes the typing and then gives way: %s",
    async (_, modal) => {
      const { widget, page, showModal } = await visitModal(modal);
      await showModal();
      await page.click("#help");
      await clickMessage(widget);
      await page.keyboard.type("my secret", { delay: 5 });
      expect([await widget.message.inputValue(), await page.inputValue("#card")]).toEqual(["my secret", ""]);

      await page.keyboard.press("Escape");
      await widget.dialog.waitFor({ state: "hidden" });
      await expect.poll(() => page.evaluate(() => document.activeElement.id)).toBe("help");
      await page.click("#card");
      await page.keyboard.type("4242");
      expect(await page.inputValue("#card")).toBe("4242");
      expect(widget.errors.filter((line) => !line.includes("404"))).toEqual([]);
    },
  );

  it.each(["a <dialog>", "Bootstrap"])(
    "a chat that was open before the modal can be used too: %s",
    async (name) => {
      const { widget, page, showModal } = await visitModal(MODALS[name]);
      await widget.open();
      await widget.message.fill("my ");
      await showModal();
      // Bootstrap's lies below the chat. A <dialog> covers it, until the page calls for it again.
      await page.click(name === "Bootstrap" ? "#card" : "#help");
      await clickMessage(widget);
      await page.keyboard.type("secret");
      expect([await widget.message.inputValue(), await page.inputValue("#card")]).toEqual(["my secret", ""]);
    },
  );

  it("a click beside the chat returns to the <dialog>", async () => {
    const { widget, page, showModal } = await visitModal(MODALS["a <dialog>"]);
    await showModal();
    await page.click("#help");
    await widget.message.click();
    await page.mouse.click(20, 20);
    await widget.dialog.waitFor({ state: "hidden" });
    await page.click("#card");
  });
});

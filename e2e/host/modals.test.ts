import { expect, it } from "vitest";
import { libraryTags } from "../support/libraries.js";
import { htmlPage } from "../support/site.js";
import { inBothModes } from "../support/visitors.js";

const FORM = `<input id="card"> <button id="help" onclick="SimplexWidget.open()">Need help?</button>`;
const JQUERY_UI = [
  "jquery/dist/jquery.min.js",
  "jquery-ui/dist/jquery-ui.min.js",
  "jquery-ui/dist/themes/base/jquery-ui.min.css",
];

const TAKE_BACK = `const check = () => setTimeout(() => m.contains(document.activeElement) || card.focus(), 1);
  for (const type of ["focusout", "blur"]) addEventListener(type, check)`;

/** Each has the libraries, the markup, and the script that opens it. */
const MODALS = {
  "a <dialog>": [[], `<dialog id="m">${FORM}</dialog>`, "m.showModal()"],
  "a <dialog> in a web component": [
    [],
    `<div id="m"><template shadowrootmode="open"><dialog><slot></slot></dialog></template>${FORM}</div>`,
    "m.shadowRoot.firstChild.showModal()",
  ],
  Bootstrap: [
    ["bootstrap/dist/css/bootstrap.min.css", "bootstrap/dist/js/bootstrap.bundle.min.js"],
    `<div class="modal" id="m" tabindex="-1"><div class="modal-dialog"><div class="modal-content">${FORM}</div></div></div>`,
    "new bootstrap.Modal(m).show()",
  ],
  "focus-trap": [
    ["tabbable/dist/index.umd.min.js", "focus-trap/dist/focus-trap.umd.min.js"],
    `<div id="m">${FORM}</div>`,
    "focusTrap.createFocusTrap(m, { onDeactivate: () => m.remove() }).activate()",
  ],
  "jQuery UI": [JQUERY_UI, `<div id="m">${FORM}</div>`, "$(m).dialog({ modal: true })"],
  "one that makes the rest inert": [
    [],
    `<div id="m">${FORM}</div>`,
    `for (const other of document.body.children) if (other !== m) Object.assign(other, { inert: true, ariaHidden: true })`,
  ],
  "one that takes the focus back a moment later": [[], `<div id="m" role="dialog">${FORM}</div>`, TAKE_BACK],
  "the same without a role, as a bare react-focus-lock is": [[], `<div id="m">${FORM}</div>`, TAKE_BACK],
};

inBothModes(({ stage, newVisitor }) => {
  async function visitModal([libraries, markup, opening]) {
    const html = htmlPage({ head: libraryTags(stage.site, ...libraries), body: markup + stage.tag() });
    const widget = await (await newVisitor()).visit(stage.site.page(html));
    await widget.launcher.waitFor();
    return { widget, page: widget.page, showModal: () => widget.page.evaluate(`{ ${opening} }; 0`) };
  }

  it.each(Object.entries(MODALS))(
    "over a modal, the chat takes the typing and then gives way: %s",
    async (_, modal) => {
      const { widget, page, showModal } = await visitModal(modal);
      await showModal();
      await page.click("#help");
      await widget.message.click();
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
      await widget.message.click();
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

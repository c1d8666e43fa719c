import { describe, expect, it } from "vitest";
import { htmlPage } from "../support/site.js";
import { inBothModes } from "../support/visitors.js";
import { recordEvents } from "../support/widget.js";

const [WIDTH, HEIGHT] = [390, 760];
const PHONE = {
  viewport: { width: WIDTH, height: HEIGHT },
  isMobile: true,
  hasTouch: true,
  reducedMotion: "reduce",
};

inBothModes(({ stage, newVisitor }) => {
  const visit = async (html: string, options?) => (await newVisitor(options)).visit(stage.site.page(html));

  describe("on a phone", () => {
    /** In the screen's own pixels. */
    const onScreen = (widget, selector: string) =>
      widget.element.locator(selector).evaluate((element) => {
        const { offsetLeft, offsetTop, scale } = visualViewport;
        const { left, top, right, bottom } = element.getBoundingClientRect();
        return [left - offsetLeft, top - offsetTop, right - offsetLeft, bottom - offsetTop].map(
          (px) => Math.round(px * scale) + 0,
        );
      });

    it.each([
      [
        "a page that is too wide",
        () => htmlPage({ body: `<table width="900"><td>Wide</table>${stage.tag()}` }),
      ],
      [
        "a right-to-left page that is too wide",
        () =>
          htmlPage({ body: `<table width="900"><td>Wide</table>${stage.tag()}` }).replace(
            "<html",
            "<html dir=rtl",
          ),
      ],
      [
        "a page without a viewport tag",
        () => `<!doctype html><title>Shop</title><h1>Shop</h1>${stage.tag()}`,
      ],
    ])(
      "the bubble is in its corner and the chat fills the screen, at their usual size: %s",
      async (_, html) => {
        const widget = await visit(html(), PHONE);
        await expect
          .poll(async () => (await onScreen(widget, ".launcher")).slice(1))
          .toEqual([HEIGHT - 76, WIDTH - 20, HEIGHT - 20]);
        await widget.launcher.dispatchEvent("click");
        await expect.poll(() => onScreen(widget, ".panel")).toEqual([0, 0, WIDTH, HEIGHT]);
        await expect.poll(() => widget.dialog.evaluate((dialog) => dialog.offsetWidth)).toBe(WIDTH);
      },
    );

    it("the bubble shrinks to its icon once the visitor scrolls, and keeps its name", async () => {
      const widget = await visit(
        htmlPage({ body: `<div style="height: 3000px"></div>${stage.tag()}` }),
        PHONE,
      );
      const width = async () => (await widget.launcher.boundingBox()).width;
      expect(await width()).toBeGreaterThan(150);
      await widget.page.evaluate(() => scrollTo(0, 300));
      await expect.poll(width).toBe(56);
    });
  });

  describe("data-launcher", () => {
    it("gives an icon alone, or nothing but the site's own button", async () => {
      const button = `<button id="own" onclick="SimplexWidget.open()">Chat</button>`;
      const widget = await visit(htmlPage({ body: button + stage.tag({ "data-launcher": "icon" }) }));
      expect(await widget.launcher.boundingBox()).toMatchObject({ width: 56, height: 56 });
      await widget.page.evaluate(() => window.SimplexWidget.update({ launcher: "none" }));
      expect(await widget.launcher.count()).toBe(0);
      await widget.page.click("#own");
      await widget.closeButton.click();
      await expect.poll(() => widget.page.evaluate(() => document.activeElement.id)).toBe("own");
      expect(await widget.launcher.count()).toBe(0);
    });
  });

  describe("an older browser", () => {
    async function visitWithout(...removed: string[]) {
      const visitor = await newVisitor();
      await visitor.context.addInitScript(recordEvents);
      const head = `<script>${removed.map((path) => `delete ${path};`).join("")}</script>`;
      return { visitor, url: stage.site.page(htmlPage({ head, body: stage.tag() })) };
    }
    const BEFORE_16_4 = [
      "ShadowRoot.prototype.adoptedStyleSheets",
      "HTMLElement.prototype.popover",
      "window.requestIdleCallback",
    ];

    it("chats without constructed style sheets, as Safari 15.4 has to", async () => {
      const { visitor, url } = await visitWithout(...BEFORE_16_4);
      const widget = await visitor.startChat(url);
      expect((await widget.dialog.boundingBox()).width).toBe(400);
      expect(widget.errors).toEqual([]);
    });

    it("is told that it is too old, with a link to the address", async () => {
      const { visitor, url } = await visitWithout(
        ...BEFORE_16_4,
        ...["Array.prototype.findLast", "Array.prototype.at", "Object.hasOwn", "window.structuredClone"],
        ...["window.BroadcastChannel", "Navigator.prototype.locks", "HTMLDialogElement.prototype.showModal"],
      );
      const widget = await visitor.visit(url);
      const link = widget.element.getByRole("link", { name: "This browser is too old for the chat." });
      expect(await link.getAttribute("href")).toBe(stage.config.address);
      expect((await link.boundingBox()).height).toBe(56);
      expect(widget.errors).toEqual([expect.stringMatching(/^SimpleX widget: browserTooOld: /)]);
    });
  });
});

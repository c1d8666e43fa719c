import { describe, expect, it } from "vitest";
import { constants } from "../../scripts/build/script.mjs";
import { OPEN_MARK } from "../../src/link/messages.js";
import { frameFile } from "../../test/support/widgetScript.js";
import { bundle } from "../support/bundle.js";
import { startOwner, TEA_SHOP } from "../support/owner.js";
import { htmlPage, scriptTag } from "../support/site.js";
import { inBothModes } from "../support/visitors.js";
import { recordEvents } from "../support/widget.js";

inBothModes(({ stage, newVisitor, isolated }) => {
  const api = ({ page }, ...call) =>
    page.evaluate(([method, argument]) => window.SimplexWidget[method](argument), call);
  const background = (widget) => widget.dialog.evaluate((dialog) => getComputedStyle(dialog).backgroundColor);
  const eventNames = ({ page }) => page.evaluate(() => window.widgetEvents.map(([name]) => name));

  async function visit(parts) {
    const visitor = await newVisitor({ reducedMotion: "reduce" });
    await visitor.context.addInitScript(recordEvents);
    return visitor.visit(stage.site.page(htmlPage(parts)));
  }

  describe("window.SimplexWidget", () => {
    it("runs the calls made before it loaded, and push goes on working", async () => {
      const early = `<script>(window.SimplexWidget ||= []).push(["update", { welcomeMessage: "Early" }], ["open"])</script>`;
      const widget = await visit({ head: early, body: stage.tag({ async: "" }) });
      await widget.dialog.getByText("Early").waitFor();
      await widget.page.evaluate(() => (window.SimplexWidget ||= []).push(["close"]));
      await widget.launcher.waitFor();
      await api(widget, "toggle");
      await api(widget, "open");
      await widget.dialog.waitFor();
      expect(await eventNames(widget)).toEqual(["open", "ready", "close", "open"]);
    });

    it("takes every option from an attribute", async () => {
      const widget = await visit({
        body: stage.tag({
          "data-accent": "rgb(120, 0, 60)",
          "data-dark-mode": "true",
          "data-position": "bottom-left",
          "data-welcome": "Moin!",
          "data-locale": "de",
          "data-upload-url": `${stage.site.origin}/upload`,
          "data-strings": '{"send": "Los"}',
        }),
      });
      const bubble = widget.element.getByRole("button");
      await bubble.waitFor();
      const colour = await bubble.evaluate((button) => {
        const canvas = new OffscreenCanvas(1, 1).getContext("2d");
        canvas.fillStyle = getComputedStyle(button).backgroundColor;
        canvas.fillRect(0, 0, 1, 1);
        return [...canvas.getImageData(0, 0, 1, 1).data];
      });
      expect(colour).toEqual([120, 0, 60, 255]);
      expect((await bubble.boundingBox()).x).toBeLessThan(100);
      await bubble.click();
      await widget.dialog.getByText("Moin!").waitFor();
      await widget.button("Los").waitFor();
      await widget.button("Schließen").waitFor();
      expect(await widget.dialog.getByRole("link").getAttribute("href")).toBe(`${stage.site.origin}/upload`);
      const dark = await background(widget);
      await api(widget, "setDarkMode", false);
      await expect.poll(() => background(widget)).not.toBe(dark);
      expect(widget.errors).toEqual([]);
    });

    it("waits quietly for init, and names each wrong call", async () => {
      const widget = await visit({ body: scriptTag({ src: stage.src }) });
      expect([await widget.element.count(), widget.errors]).toEqual([0, []]);
      await widget.page.evaluate(
        (config) =>
          window.SimplexWidget.push(
            ["open"],
            ["constructor"],
            ["init", { ...config, acent: "red" }],
            ["update", 5],
          ),
        stage.config,
      );
      await widget.open();
      expect(widget.errors).toEqual([
        "SimpleX widget: open() needs data-address or init() first",
        'SimpleX widget: unknown method "constructor"',
        'SimpleX widget: unknown option "acent"',
        "SimpleX widget: expected a config object, got number",
      ]);
    });

    it("offers a draft, which replaces no text and is not sent", async () => {
      const visitor = await newVisitor();
      const widget = await visitor.visit();
      await api(widget, "setDraft", "About order 17?");
      await widget.open();
      await expect.poll(() => widget.message.inputValue()).toBe("About order 17?");
      await api(widget, "setDraft", "About order 18?");
      await api(widget, "setDraft", 18);
      await widget.name.fill(visitor.name);
      await widget.sendButton.click();
      await widget.sees("Answer to About order 17");
      expect(visitor.heard()).toEqual(["About order 17?"]);
      expect(await widget.message.inputValue()).toBe("");
      expect(widget.errors).toEqual(["SimpleX widget: setDraft: expected text, got number"]);
    });

    it("deletes the conversation on reset, even if the page is left at once", async () => {
      const visitor = await newVisitor();
      const widget = await visitor.startChat();
      await widget.closeButton.click();
      await Promise.all([
        widget.page.waitForEvent("load"),
        widget.page.evaluate((url) => (window.SimplexWidget.reset(), location.assign(url)), stage.page()),
      ]);
      await widget.open();
      await widget.send("Anew?", visitor.name);
      await widget.sees("Answer to Anew");
      expect(await widget.log.innerText()).not.toContain("Hello");
      expect(stage.owner.chatsWith(visitor.name)).toHaveLength(2);
    });

    it("opens on the URL that a notification leads to, and takes its mark off", async () => {
      const url = `${stage.page()}#/orders`;
      const widget = await (await newVisitor()).visit(url + OPEN_MARK);
      await widget.closeButton.click();
      expect(widget.page.url()).toBe(url);
      await widget.page.goto(url + OPEN_MARK);
      await widget.dialog.waitFor();
    });

    it("changes to another address's conversation and back", async () => {
      const bakery = await startOwner(stage.ownerRouter, { ...TEA_SHOP, name: "Bakery" });
      try {
        const widget = await (await newVisitor()).startChat();
        await api(widget, "update", { address: bakery.address });
        await widget.dialog.getByRole("heading", { name: "Bakery" }).waitFor();
        expect(await widget.log.innerText()).not.toContain("Hello");
        await api(widget, "update", { address: stage.config.address });
        await widget.sees("Answer to Hello");
      } finally {
        await bakery.close();
      }
    });
  });

  describe("mountWidget", () => {
    it("does nothing on import, and leaves nothing running after destroy", async () => {
      const src = stage.site.serve(
        "/mount.js",
        await bundle(
          new URL("../../src/entries/mount.ts", import.meta.url),
          "module",
          constants({ FRAME_FILE: await frameFile() }),
        ),
      );
      const visitor = await newVisitor();
      const widget = await visitor.visit(stage.site.page(htmlPage({ body: scriptTag({ src }) })));
      const { page } = widget;
      const devtools = await visitor.context.newCDPSession(page);
      const windowListeners = async () => {
        const { result } = await devtools.send("Runtime.evaluate", { expression: "window" });
        return (
          await devtools.send("DOMDebugger.getEventListeners", { objectId: result.objectId })
        ).listeners.map(({ type }) => type);
      };
      expect(await widget.element.count()).toBe(0);
      // Playwright adds listeners of its own when it first needs them.
      await page.locator("h1").evaluate(() => undefined);
      const listenersBefore = await windowListeners();
      const mount = () =>
        page.evaluate((config) => (window.handle = window.module.mountWidget(config)).open(), {
          ...stage.config,
          isolated,
        });

      const [socket] = await Promise.all([
        page.waitForEvent("websocket", (socket) => new URL(socket.url()).pathname === "/"),
        mount(),
      ]);
      await widget.send("Hello?", visitor.name);
      await widget.sees("Answer to Hello");
      // Playwright hears no more of a socket whose frame is gone.
      await Promise.all([
        isolated ? page.waitForEvent("framedetached") : socket.waitForEvent("close"),
        page.evaluate(() => window.handle.destroy()),
      ]);
      expect(await widget.element.count()).toBe(0);
      expect(await page.evaluate(() => navigator.locks.query())).toEqual({ held: [], pending: [] });
      expect(await windowListeners()).toEqual(listenersBefore);

      await mount();
      await widget.send("Again?");
      await widget.sees("Answer to Again");
      expect(await page.evaluate(() => "SimplexWidget" in window)).toBe(false);
      expect(widget.errors).toEqual([]);
    });
  });
});

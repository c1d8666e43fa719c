import { chromium } from "playwright-core";
import { describe, expect, it, onTestFinished } from "vitest";
import { temporaryFolder } from "../../test/support/temporary.js";
import { chromiumOptions } from "../support/browser.js";
import { TEA_SHOP } from "../support/owner.js";
import { htmlPage } from "../support/site.js";
import { dumpStorage, readableText, stallDatabases } from "../support/storage.js";
import { inBothModes } from "../support/visitors.js";
import { recordEvents, Widget } from "../support/widget.js";

inBothModes(({ stage, newVisitor, isolated }) => {
  const inChat = async (widget: Widget, action, argument?) =>
    (await widget.frame()).evaluate(action, argument);

  /** Lets a test keep back the router's blocks, and hand them to the page one at a time. */
  function holdBlocks() {
    const { set } = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage");
    window.held = undefined;
    Object.defineProperty(WebSocket.prototype, "onmessage", {
      set(listener) {
        set.call(this, (event) => (window.held ? window.held.push(() => listener(event)) : listener(event)));
      },
    });
  }

  describe("a first visit", () => {
    it("shows the business, sends, gets replies, and carries on after a reload", async () => {
      const visitor = await newVisitor();
      const widget = await visitor.visit();
      await widget.open();
      await widget.dialog.getByRole("heading", { name: TEA_SHOP.name }).waitFor();
      await widget.dialog.getByText(TEA_SHOP.welcome).waitFor();
      expect(await widget.dialog.locator("img").first().getAttribute("src")).toBe(TEA_SHOP.image);

      await widget.send("Do you have sencha?", visitor.name);
      await widget.sees("Answer to Do you have sencha");
      await widget.status("Delivered").waitFor();

      await widget.page.reload();
      await widget.sees("Answer to Do you have sencha");
      await widget.send("And matcha?");
      await widget.sees("Answer to And matcha");
      expect(visitor.heard()).toEqual(["Do you have sencha?", "And matcha?"]);
      expect(await widget.log.getByText(TEA_SHOP.welcome).count()).toBe(1);
      expect(widget.errors).toEqual([]);
    });

    it("marks a message as sending, then sent, then delivered", async () => {
      const visitor = await newVisitor();
      await visitor.context.addInitScript(holdBlocks);
      const widget = await visitor.startChat();
      await inChat(widget, () => (window.held = []));
      await widget.send("Noted");
      await widget.status("Sending").waitFor();
      await widget.log.evaluate((log) => {
        window.marks = new Set();
        const note = () => {
          const marks = log.querySelectorAll("[aria-label=Sent], [aria-label=Delivered]");
          if (marks.length === 2) window.marks.add(marks[1].ariaLabel);
        };
        new MutationObserver(note).observe(log, { subtree: true, childList: true, attributes: true });
      });
      await expect
        .poll(() => inChat(widget, () => (window.held.shift()?.(), [...window.marks])), { interval: 200 })
        .toEqual(["Sent", "Delivered"]);
    });

    it("stores nothing before the visitor types, and makes no queue before Send", async () => {
      const before = await stage.countVisitorQueues();
      const widget = await (await newVisitor()).visit();
      await widget.open();
      await widget.dialog.getByText(TEA_SHOP.welcome).waitFor();
      const { local, databases } = await dumpStorage(await widget.frame());
      // A frame notes the page's sign-out token, which says nothing of the visitor.
      expect([Object.keys(local).filter((key) => !key.includes(":token@")), databases]).toEqual([[], {}]);
      await widget.message.fill("Still thinking");
      expect(await stage.countVisitorQueues()).toBe(before);
    });

    it("sets no cookie, and talks to nothing but the gateway", async () => {
      const visitor = await newVisitor();
      const urls = new Set();
      visitor.context.on("request", (request) => urls.add(request.url()));
      visitor.context.on("page", (page) => page.on("websocket", (socket) => urls.add(socket.url())));
      const page = stage.page();
      const widget = await visitor.startChat(page);
      await stage.owner.tell(visitor.name, `See ${stage.site.origin}/logo.png`);
      await widget.sees("logo.png");
      const gateway = new URL(stage.config.gateway).host;
      expect([...urls].filter((url) => !url.startsWith("data:") && new URL(url).host !== gateway)).toEqual([
        page,
        stage.src,
      ]);
      expect(await visitor.context.cookies()).toEqual([]);
    });
  });

  describe("a page on which the widget is never opened", () => {
    it("opens no connection, stores nothing, makes no key and shifts no layout", async () => {
      const { context } = await newVisitor();
      await context.addInitScript(() => {
        window.used = [];
        const watched = [
          [window, "WebSocket", "BroadcastChannel", "Worker", "fetch", "setInterval"],
          [Storage.prototype, "setItem"],
          [IDBFactory.prototype, "open"],
          [LockManager.prototype, "request"],
          [SubtleCrypto.prototype, "generateKey", "importKey"],
        ];
        for (const [owner, ...names] of watched) {
          for (const name of names) {
            const noting =
              (trap) =>
              (...args) => (window.used.push(name), Reflect[trap](...args));
            owner[name] = new Proxy(owner[name], { apply: noting("apply"), construct: noting("construct") });
          }
        }
        // A key takes 32 bytes or more. On load, noble draws 16 to see whether there is a generator.
        const draw = crypto.getRandomValues.bind(crypto);
        crypto.getRandomValues = (bytes) => (bytes.length > 16 && window.used.push("random"), draw(bytes));
        new PerformanceObserver(() => window.used.push("layout shift")).observe({ type: "layout-shift" });
      });
      const widget = await Widget.visit(context, stage.page(), isolated);
      await widget.launcher.waitFor();
      const used = await widget.page.evaluate(async () => {
        dispatchEvent(new Event("online"));
        document.dispatchEvent(new Event("visibilitychange"));
        await new Promise((resolve) => requestAnimationFrame(() => requestIdleCallback(resolve)));
        return window.used;
      });
      expect(used).toEqual([]);

      await widget.open();
      await widget.message.fill("Hello");
      await expect
        .poll(() => inChat(widget, () => window.used))
        .toEqual(expect.arrayContaining(["WebSocket", "random", "setItem", "open"]));
    });
  });

  describe("a returning visitor", () => {
    it("sees the history before the network answers", async () => {
      const visitor = await newVisitor();
      await visitor.context.addInitScript(holdBlocks);
      const widget = await visitor.startChat();
      await visitor.context.addInitScript(() => (window.held = []));
      await widget.page.reload();
      await widget.sees("Answer to Hello");
      // The router's hello, which the widget has yet to see.
      await expect.poll(() => inChat(widget, () => window.held.length)).toBeGreaterThan(0);
    });

    it("finds the conversation, and what came meanwhile, after the browser is restarted", async () => {
      const [folder, url, name] = [await temporaryFolder(), stage.page(), "Restarting visitor"];
      async function openBrowser() {
        const context = await chromium.launchPersistentContext(folder, await chromiumOptions());
        onTestFinished(() => context.close());
        const widget = await Widget.visit(context, url, isolated);
        await widget.open();
        return widget;
      }
      const before = await openBrowser();
      await before.send("Hello?", name);
      await before.sees("Answer to Hello");
      await before.page.context().close();
      await stage.owner.tell(name, "Overnight");

      const after = await openBrowser();
      for (const text of ["Answer to Hello", "Overnight"]) await after.sees(text);
      await after.send("Still there?");
      await after.sees("Answer to Still there");
      expect(stage.owner.chatsWith(name)).toHaveLength(1);
    });

    it("gets unread counts while the window is closed, in events without the text", async () => {
      const visitor = await newVisitor();
      await visitor.context.addInitScript(recordEvents);
      const widget = await visitor.startChat();
      const events = () => widget.page.evaluate(() => window.widgetEvents);
      await expect.poll(async () => (await events()).at(-1)).toEqual(["unread", { count: 0 }]);
      await widget.closeButton.click();
      await widget.page.reload();
      await stage.owner.tell(visitor.name, "Your order is ready");
      await stage.owner.tell(visitor.name, "Come and fetch it");
      await widget.launcher.getByText("2", { exact: true }).waitFor();
      await widget.open();
      await expect.poll(events).toEqual([
        ["ready", null],
        ["unread", { count: 1 }],
        ["unread", { count: 2 }],
        ["open", null],
        ["unread", { count: 0 }],
      ]);
    });

    it("finds the window open and the draft in place on the next page, and the draft is not readable", async () => {
      const widget = await (await newVisitor()).visit();
      await widget.open();
      await widget.dialog.getByText(TEA_SHOP.welcome).waitFor();
      await widget.name.fill("Unusual Name");
      await widget.message.fill("A half-written thought");
      await widget.page.goto(stage.site.page(htmlPage({ head: stage.tag({ async: "" }) })));
      expect(await widget.message.inputValue()).toBe("A half-written thought");
      expect(await widget.name.inputValue()).toBe("Unusual Name");
      expect(readableText(await dumpStorage(await widget.frame()))).not.toMatch(/half-written|Unusual/);
    });
  });

  describe("an outage", () => {
    it("sends what was typed while the gateway was down, in order, once it is back", async () => {
      const visitor = await newVisitor();
      const widget = await visitor.startChat();
      await stage.whileGatewayIsDown(async () => {
        await widget.warns("Cannot reach the server.");
        for (const text of ["One", "Two", "Three?"]) await widget.send(text);
        await stage.owner.tell(visitor.name, "While you were away");
        expect(await widget.status("Sending").count()).toBe(3);
      });
      await widget.sees("Answer to Three");
      expect(await widget.log.getByText("While you were away").count()).toBe(1);
      expect(visitor.heard()).toEqual(["Hello?", "One", "Two", "Three?"]);
    });

    it.each(["online", "visibilitychange"])(
      "reconnects on %s, without waiting for a timer",
      async (event) => {
        const visitor = await newVisitor();
        const widget = await visitor.startChat();
        // No retry that is scheduled from now on ever comes.
        await inChat(widget, () => {
          const schedule = setTimeout;
          window.setTimeout = (action, ms) => (ms > 100 ? 0 : schedule(action, ms));
        });
        await stage.whileGatewayIsDown(() => widget.warns("Cannot reach the server."));
        await stage.owner.tell(visitor.name, "Back again");
        await inChat(widget, (type) => document.dispatchEvent(new Event(type, { bubbles: true })), event);
        await widget.sees("Back again");
      },
    );

    it("loses and doubles nothing when the page is reloaded in mid-send", async () => {
      const visitor = await newVisitor();
      await visitor.context.addInitScript(holdBlocks);
      const widget = await visitor.startChat();

      await widget.message.fill("Not yet stored");
      const reloaded = widget.page.waitForEvent("framenavigated");
      await inChat(widget, stallDatabases);
      await widget.sendButton.evaluate((button) => {
        button.click();
        location.reload();
      });
      await reloaded;
      await expect.poll(() => widget.status("Delivered").count()).toBe(2);

      await inChat(widget, () => (window.held = []));
      await widget.send("Sent, and never confirmed");
      await expect.poll(visitor.heard).toHaveLength(3);
      await widget.page.reload();

      await widget.send("Last?");
      await widget.sees("Answer to Last");
      expect(visitor.heard()).toEqual(["Hello?", "Not yet stored", "Sent, and never confirmed", "Last?"]);
      expect(await widget.log.getByText(/Not yet stored|never confirmed/).count()).toBe(2);
    });
  });
});

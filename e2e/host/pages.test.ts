import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { widgetScript } from "../../test/support/widgetScript.js";
import { TEA_SHOP } from "../support/owner.js";
import { htmlPage } from "../support/site.js";
import { inBothModes } from "../support/visitors.js";

inBothModes(({ stage, newVisitor, isolated }) => {
  const visit = async (parts, options?) =>
    (await newVisitor(options)).visit(stage.site.page(htmlPage(parts)));

  describe("a strict Content Security Policy", () => {
    const strictPage = (extra: string) => {
      const policy = `default-src 'none'; script-src ${stage.gatewayOrigin}; require-trusted-types-for 'script'; trusted-types 'none'; ${extra}`;
      const html = `<!doctype html><title>Shop</title>${stage.tag({ src: `${stage.gatewayOrigin}/${stage.script}` })}`;
      return stage.site.page(html, { "content-security-policy": policy });
    };
    const logoWidths = (widget) =>
      widget.dialog.locator("img").evaluateAll((all) => all.map((image) => image.naturalWidth));

    it("needs only the documented directives", async () => {
      const widget = await (
        await newVisitor()
      ).startChat(
        strictPage(
          isolated
            ? `frame-src ${stage.gatewayOrigin}`
            : `connect-src ${stage.config.gateway}; img-src data:`,
        ),
      );
      await expect.poll(() => logoWidths(widget)).toEqual([1]);
      expect((await widget.dialog.boundingBox()).width).toBeLessThan(500);
      expect(widget.errors).toEqual([]);
    });

    it.skipIf(isolated)("may block images, and no broken one is shown", async () => {
      const widget = await (await newVisitor()).startChat(strictPage(`connect-src ${stage.config.gateway}`));
      await expect.poll(() => logoWidths(widget)).toEqual([]);
      expect(widget.errors.filter((line) => !line.includes("img-src"))).toEqual([]);
    });

    it.skipIf(isolated)("is named as a cause when it blocks the gateway", async () => {
      const widget = await (await newVisitor()).visit(strictPage(""));
      await widget.open();
      await widget.warns("Cannot reach the server.");
      expect(widget.errors).toContainEqual(
        expect.stringMatching(/^SimpleX widget: gatewayDown: .*connect-src/),
      );
    });
  });

  describe("the page's CSS", () => {
    /** Where everything in the widget is and how it looks, closed and open, on a page scrolled halfway. */
    async function looks(css: string) {
      const body = `${"<p>Text<br>".repeat(300)}${stage.tag()}`;
      const widget = await visit({ head: `<style>${css}</style>`, body }, { reducedMotion: "reduce" });
      await widget.launcher.waitFor();
      const measure = () =>
        widget.element.evaluate(({ shadowRoot }) =>
          [
            ...shadowRoot.querySelectorAll(
              "button, button *, iframe, [role=dialog], [role=dialog] *:not(small)",
            ),
          ].map((element) => {
            const { x, y, width, height } = element.getBoundingClientRect();
            const { font, color, direction, letterSpacing, textTransform, visibility, cursor } =
              getComputedStyle(element);
            return [
              x,
              y,
              width,
              height,
              font,
              color,
              direction,
              letterSpacing,
              textTransform,
              visibility,
              cursor,
            ].join();
          }),
        );
      await widget.page.evaluate(() => scrollTo(0, 400));
      await widget.page.evaluate(async () => {
        for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
      });
      const closed = await measure();
      await widget.open();
      await widget.dialog.getByText(TEA_SHOP.welcome).waitFor();
      await widget.page.mouse.move(0, 0);
      return { closed, open: await measure() };
    }

    let plain;
    it.each([
      "* { all: unset !important }",
      "*, ::before, ::after, ::backdrop { all: inherit !important; content: 'x' !important } html { color: red; font: italic 30px/3 serif; letter-spacing: 4px; text-transform: uppercase; direction: rtl; cursor: wait }",
      "html { font-size: 62.5% } div, button, :not(:defined) { display: none !important; opacity: 0 !important }",
      "body { transform: scale(0.9); filter: blur(0); overflow: hidden }",
      "* { transform: translateZ(0) !important } [popover] { display: none !important }",
    ])("changes nothing in the widget: %s", async (css) => {
      plain ??= await looks("");
      expect(await looks(css)).toEqual(plain);
    });

    it("is not changed by the widget", async () => {
      const body = `<div class="root window"><button class="launcher chip">Buy</button><textarea></textarea><a>More</a></div>`;
      const widget = await visit({ body });
      const measure = () =>
        widget.page.evaluate(() => ({
          sheets: document.styleSheets.length + document.adoptedStyleSheets.length,
          size: [document.documentElement.scrollWidth, document.documentElement.scrollHeight],
          styles: [...document.querySelectorAll("html, body, body :not(script, simplex-widget)")].map(
            (element) => {
              const style = getComputedStyle(element);
              return [...style].map((name) => style.getPropertyValue(name)).join();
            },
          ),
        }));
      const before = await measure();
      await widget.page.addScriptTag({ url: stage.src });
      await widget.page.evaluate(
        (config) => window.SimplexWidget.push(["init", config], ["open"]),
        stage.config,
      );
      await widget.dialog.waitFor();
      expect(await measure()).toEqual(before);
    });
  });

  describe("loading the script", () => {
    const injected = () =>
      `<script>addEventListener("load", () => {
      document.head.append(document.createRange().createContextualFragment(atob("${btoa(stage.tag())}")));
    })</script>`;

    it.each([
      ["in the head", () => ({ head: stage.tag() })],
      ["deferred", () => ({ head: stage.tag({ defer: "" }) })],
      ["as a module", () => ({ head: stage.tag({ type: "module" }) })],
      ["from a tag manager", () => ({ head: injected() })],
      ["twice", () => ({ head: stage.tag(), body: stage.tag({ async: "" }) })],
    ])("%s gives one working widget, after the page's own content", async (_, parts) => {
      const widget = await visit(parts());
      await widget.open();
      await widget.dialog.getByText(TEA_SHOP.welcome).waitFor();
      expect(await widget.page.locator("body > :last-child").evaluate((last) => last.localName)).toBe(
        "simplex-widget",
      );
      expect(await widget.element.count()).toBe(1);
      expect(widget.errors).toEqual([]);
    });

    it.skipIf(isolated)("as widget.en.js chats in English, whatever the page's language", async () => {
      const body = stage.tag({ src: `${stage.gatewayOrigin}/widget.en.js` });
      const widget = await (await newVisitor()).startChat(stage.site.page(htmlPage({ lang: "ar", body })));
      expect(await widget.dialog.evaluate((dialog) => getComputedStyle(dialog).direction)).toBe("ltr");
      expect(widget.errors).toEqual([]);
    });

    it("keeps every language intact on a page served as windows-1252", async () => {
      const html = Buffer.from(htmlPage({ body: stage.tag({ "data-welcome": "Café" }) }), "latin1");
      const visitor = await newVisitor();
      const widget = await visitor.startChat(
        stage.site.page(html, { "content-type": "text/html; charset=windows-1252" }),
      );
      await widget.send("Чай 茶 🍵?");
      await widget.sees("Answer to Чай 茶 🍵");
      await widget.sees("Café");
      await widget.page.evaluate(() => window.SimplexWidget.update({ locale: "ru" }));
      await widget.button("Отправить").waitFor();
      expect(await widget.page.evaluate(() => document.characterSet)).toBe("windows-1252");
    });

    it("runs from another origin with the right integrity value, and not at all with a wrong one", async () => {
      const load = (content) =>
        visit({
          body: stage.tag({
            src: `${stage.gatewayOrigin}/${stage.script}`,
            crossorigin: "anonymous",
            integrity: `sha384-${createHash("sha384").update(content).digest("base64")}`,
          }),
        });
      await (await load(await widgetScript(stage.script))).open();
      const refused = await load("another script");
      expect(await refused.page.evaluate(() => "SimplexWidget" in window)).toBe(false);
      expect(await refused.element.count()).toBe(0);
      expect(refused.errors).toEqual([expect.stringContaining("integrity")]);
    });
  });

  describe("a page that replaces its content", () => {
    it.each([
      [
        "its body, running the tag again as Turbo does",
        (tag) => {
          document.body.replaceWith(document.createElement("body"));
          document.body.append(document.createRange().createContextualFragment(tag));
          return new Promise((resolve) => (document.querySelector("script").onload = resolve));
        },
      ],
      [
        "its body by a copy, as Turbo does for Back",
        () => document.body.replaceWith(document.body.cloneNode(true)),
      ],
      ["everything in <html>", () => (document.documentElement.innerHTML = "<body><h1>Next</h1></body>")],
      [
        "<html> itself",
        () =>
          document.documentElement.replaceWith(
            new DOMParser().parseFromString("<h1>Next</h1>", "text/html").documentElement,
          ),
      ],
    ])("keeps the conversation and the draft: %s", async (_, replace) => {
      const widget = await (await newVisitor()).startChat();
      await widget.message.fill("Still here?");
      await widget.page.evaluate(replace, stage.tag());
      await expect.poll(() => widget.message.inputValue()).toBe("Still here?");
      await widget.sendButton.click();
      await widget.sees("Answer to Still here");
      expect(await widget.element.count()).toBe(1);
      expect((await widget.dialog.boundingBox()).width).toBeLessThan(500);
    });
  });

  describe("the page's own input", () => {
    it("gets every tap that misses the closed widget's bubble", async () => {
      const widget = await visit(
        { body: stage.tag() },
        { viewport: { width: 375, height: 667 }, hasTouch: true },
      );
      const { x, y, width, height } = await widget.launcher.boundingBox();
      const taken = await widget.element.evaluate((host) => {
        const points = [];
        for (let x = 0; x < innerWidth; x += 4) for (let y = 0; y < innerHeight; y += 4) points.push([x, y]);
        return points.filter(([x, y]) => document.elementFromPoint(x, y) === host);
      });
      const outside = ([px, py]) => px < x - 1 || px > x + width + 1 || py < y - 1 || py > y + height + 1;
      expect(taken.length).toBeGreaterThan(100);
      expect(taken.filter(outside)).toEqual([]);
    });

    it("gets no key while the visitor types in the widget, and every key afterwards", async () => {
      const shortcuts = `<script>window.keys = [];
      for (const type of ["keydown", "keypress", "keyup"]) {
        const shortcut = (event) => { keys.push(event.key); event.preventDefault(); };
        document.addEventListener(type, shortcut, true);
        document.addEventListener(type, shortcut);
        addEventListener(type, shortcut);
      }</script>`;
      const visitor = await newVisitor();
      const widget = await visitor.startChat(
        stage.site.page(htmlPage({ head: shortcuts, body: stage.tag() })),
      );
      const keys = () => widget.page.evaluate(() => window.keys);
      await widget.message.pressSequentially("s/k");
      await widget.page.keyboard.press("Shift+Enter");
      await widget.page.keyboard.type("j?\n");
      await expect.poll(visitor.heard).toEqual(["Hello?", "s/k\nj?"]);
      expect(await widget.message.inputValue()).toBe("");
      await widget.page.keyboard.down("Escape");
      await widget.launcher.waitFor();
      expect(await keys()).toEqual([]);
      await widget.page.keyboard.press("s");
      expect(await keys()).toContain("s");
    });
  });
});

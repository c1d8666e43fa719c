import { build } from "esbuild";
import { describe, expect, it } from "vitest";
import { browserOptions } from "../../scripts/build/browserOptions.mjs";
import { root } from "../../scripts/project.mjs";
import { libraryTags } from "../support/libraries.js";
import { htmlPage } from "../support/site.js";
import { inBothModes } from "../support/visitors.js";

/** As Remix and the Next.js app router do it. */
const HYDRATE = `
  import { createElement as h, useEffect } from "react";
  import { hydrateRoot } from "react-dom/client";
  window.hydrate = () => new Promise((resolve) => {
    const [heading, errors] = [document.querySelector("h1"), []];
    function Page() {
      useEffect(() => void setTimeout(() => resolve({ errors, kept: heading.isConnected })));
      return h("html", { lang: "en" }, h("head", null, h("title", null, "Shop")), h("body", null, h("h1", null, "Shop")));
    }
    hydrateRoot(document, h(Page), { onRecoverableError: ({ message }) => errors.push(message) });
  });`;

inBothModes(({ stage, newVisitor, isolated }) => {
  const pageWith = (libraries: string[], script = "", body = "") =>
    stage.site.page(
      htmlPage({
        head: libraryTags(stage.site, ...libraries),
        body: `${body}<script>${script}</script>${stage.tag()}`,
      }),
    );

  describe("a page that has replaced built-ins", () => {
    it.each([
      ["Prototype", ["prototype-js-core/prototype.js"], ""],
      [
        "what MooTools, Datejs, older Prototypes and map plugins do",
        [],
        `Array.from = (item) => (Array.isArray(item) ? item : [item]);
         Array.prototype.toJSON = function () { return "[" + this.join() + "]" };
         Object.prototype.constructor.keys = (object) => { const keys = []; for (const key in object) keys.push(key); return keys };
         Date.now = () => new Date();`,
      ],
      [
        "what Sugar and older shops do",
        [],
        `String.prototype.replaceAll = function (search, text) { return this.replace(new RegExp(search, "g"), text) };
         var URL = "/shop";
         function Map(element) { this.element = element }
         function Event(event) { this.type = "wrapped" }`,
      ],
    ])("carries a conversation: %s", async (_, libraries, script) => {
      const visitor = await newVisitor();
      const widget = await visitor.startChat(pageWith(libraries, script));
      await widget.page.reload();
      await widget.send("Again?");
      await widget.sees("Answer to Again");
      expect(widget.errors).toEqual([]);
    });

    it.skipIf(isolated)("is named as the cause when it is beyond help, and the server is not", async () => {
      const script = `Uint8Array.prototype.slice = function () { return new Uint8Array(this.length) }`;
      const widget = await (await newVisitor()).visit(pageWith([], script));
      await widget.open();
      await widget.warns("The chat is set up incorrectly.");
      expect(widget.errors.join("\n")).toMatch(/badConfig: .* replaced built-ins \(Uint8Array\)/);
      expect(await widget.dialog.innerText()).not.toMatch(/server/);
    });
  });

  describe("a page that takes over scrolling", () => {
    async function longChat(url: string, options?) {
      const visitor = await newVisitor(options);
      const widget = await visitor.startChat(url);
      await stage.owner.tell(visitor.name, `${"A line\n".repeat(120)}The end`);
      await widget.sees("The end");
      const top = async () => (await widget.log.getByText("Answer to Hello").boundingBox()).y;
      await expect.poll(top).toBeLessThan(-1000);
      const { x, y, width, height } = await widget.dialog.boundingBox();
      return { visitor, page: widget.page, top, before: await top(), x: x + width / 2, y: y + height / 2 };
    }
    const tall = `<div id="tall" style="height: 5000px"></div>`;

    it("leaves the wheel to the history: Lenis", async () => {
      const url = pageWith(
        ["lenis/dist/lenis.min.js"],
        "scrollTo(0, 900); new Lenis({ autoRaf: true })",
        tall,
      );
      const { page, top, before, x, y } = await longChat(url);
      await page.mouse.move(x, y);
      await expect.poll(async () => (await page.mouse.wheel(0, -200), top())).toBeGreaterThan(before + 300);
      expect(await page.evaluate(() => scrollY)).toBe(900);
    });

    it("leaves a finger to the history: body-scroll-lock on an iPhone", async () => {
      const iPhone = `<script>Object.defineProperty(navigator, "platform", { value: "iPhone" })</script>`;
      const head = iPhone + libraryTags(stage.site, "body-scroll-lock/lib/bodyScrollLock.min.js");
      const body = `${tall}<script>bodyScrollLock.disableBodyScroll(tall)</script>${stage.tag()}`;
      const phone = { viewport: { width: 390, height: 760 }, isMobile: true, hasTouch: true };
      const { visitor, page, top, before, x, y } = await longChat(
        stage.site.page(htmlPage({ head, body })),
        phone,
      );
      const devtools = await visitor.context.newCDPSession(page);
      const touch = (type, ...touchPoints) =>
        devtools.send("Input.dispatchTouchEvent", { type, touchPoints });
      await touch("touchStart", { x, y: y - 150 });
      for (let step = -120; step <= 150; step += 30) await touch("touchMove", { x, y: y + step });
      await touch("touchEnd");
      await expect.poll(top).toBeGreaterThan(before + 100);
    });
  });

  it("lets React hydrate the whole document, even with the chat open", async () => {
    const { outputFiles } = await build({
      ...browserOptions,
      stdin: { contents: HYDRATE, resolveDir: root },
      define: { "process.env.NODE_ENV": '"production"' },
    });
    const react = `<script src="${stage.site.serve("/hydrate.js", outputFiles[0].text)}"></script>`;
    const html = `<!doctype html><html lang="en"><head><title>Shop</title>${stage.tag()}${react}</head><body><h1>Shop</h1></body></html>`;
    const widget = await (await newVisitor()).visit(stage.site.page(html));
    await widget.open();
    expect(await widget.page.evaluate(() => window.hydrate())).toEqual({ errors: [], kept: true });
    await widget.message.fill("Still here");
  });

  it("stays out of rrweb's recording, which masks nothing", async () => {
    const record = "window.recorded = []; rrweb.record({ emit: (event) => recorded.push(event) })";
    const visitor = await newVisitor();
    const widget = await visitor.startChat(pageWith(["rrweb/dist/rrweb.umd.cjs"], record));
    await widget.message.pressSequentially("Unsent");
    const recording = await widget.page.evaluate(
      () => (rrweb.record.takeFullSnapshot(), JSON.stringify(recorded)),
    );
    expect(recording).toContain("Talk to us privately");
    expect(recording).not.toMatch(/Hello|Unsent|Visitor/);
  });

  it("keeps a queued open when the tag runs twice before there is a body", async () => {
    const head = `<script>(window.SimplexWidget ||= []).push(["open"])</script>${stage.tag()}${stage.tag()}`;
    const widget = await (await newVisitor()).visit(stage.site.page(htmlPage({ head })));
    await expect.poll(() => widget.message.evaluate((input) => input.matches(":focus"))).toBe(true);
    expect(await widget.element.count()).toBe(1);
  });
});

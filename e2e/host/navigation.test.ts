import { describe, expect, it } from "vitest";
import { htmlPage } from "../support/site.js";
import { inBothModes } from "../support/visitors.js";

inBothModes(
  ({ stage, newVisitor, isolated }) => {
    describe("the back/forward cache", () => {
      // The page that comes back can be read only through DevTools, which would not reach into a frame.
      it.skipIf(isolated)(
        "takes a page with a live conversation, which another tab carries on until the page is back",
        async () => {
          const visitor = await newVisitor();
          const { page } = await visitor.startChat();
          const other = await visitor.visit();
          await other.open();
          await other.sees("Answer to Hello");
          // Playwright loses track of a restored page, so this one is driven directly.
          const devtools = await visitor.context.newCDPSession(page);
          const run = async (expression: string) =>
            (await devtools.send("Runtime.evaluate", { expression, returnByValue: true })).result.value;
          const widgetText = () => run(`document.querySelector("simplex-widget")?.shadowRoot.textContent`);

          await run(`addEventListener("pageshow", (event) => (window.restored = event.persisted))`);
          await page.goto(stage.site.page(htmlPage()));
          await other.send("Meanwhile?");
          await other.sees("Answer to Meanwhile");
          await other.page.close();
          await run("history.back()");
          await expect.poll(widgetText).toContain("Answer to Meanwhile");
          expect(await run("window.restored")).toBe(true);
          await stage.owner.tell(visitor.name, "Welcome back");
          await expect.poll(widgetText).toContain("Welcome back");
        },
      );
    });

    describe("history on a phone", () => {
      // The widget can keep an event only from later listeners, and starts from a timer that may follow "load".
      const router = `<script>
    window.routed = [];
    if (!history.state) history.pushState({ route: "teas" }, "", "?teas");
    const listen = () => addEventListener("popstate", () => routed.push(location.search));
    addEventListener("load", () => setTimeout(listen));
  </script>`;

      async function openOnSite(viewport = { width: 375, height: 667 }) {
        const widget = await (
          await newVisitor({ viewport })
        ).visit(stage.site.page(htmlPage({ head: router, body: stage.tag() })));
        await widget.open();
        return widget;
      }
      const place = ({ page }) => page.evaluate(() => ({ search: location.search, state: history.state }));
      const onTeas = { search: "?teas", state: { route: "teas" } };

      it.each([
        ["Back", (widget) => widget.page.goBack()],
        ["Close", (widget) => widget.closeButton.click()],
        [
          "Back after a reload",
          (widget) =>
            widget.page
              .reload()
              .then(() => widget.dialog.waitFor())
              .then(() => widget.page.goBack()),
        ],
      ])("%s returns to the bubble, and the next Back is the site's", async (_, leave) => {
        const widget = await openOnSite();
        expect(await place(widget)).toMatchObject(onTeas);
        await leave(widget);
        await widget.launcher.waitFor();
        await expect.poll(() => place(widget)).toEqual(onTeas);
        await widget.page.goBack();
        expect(await place(widget)).toEqual({ search: "", state: null });
        expect(await widget.page.evaluate(() => window.routed)).toEqual([""]);
      });

      it("keeps to one entry when the window is closed and opened in quick succession", async () => {
        const widget = await openOnSite();
        await widget.page.evaluate(() => {
          const settled = new Promise((resolve) => navigation.addEventListener("navigatesuccess", resolve));
          window.SimplexWidget.push(["close"], ["open"], ["close"], ["open"]);
          return settled;
        });
        await expect.poll(() => place(widget)).not.toEqual(onTeas);
        await widget.dialog.waitFor();
        await widget.page.goBack();
        await widget.launcher.waitFor();
        expect(await place(widget)).toEqual(onTeas);
      });

      it("keeps a new widget open that takes the place of an open one", async () => {
        const widget = await openOnSite();
        await widget.page.evaluate((config) => {
          window.SimplexWidget.push(["init", config], ["open"]);
          return new Promise((resolve) => navigation.addEventListener("navigatesuccess", resolve));
        }, stage.config);
        await widget.message.fill("Still open");
        await expect.poll(() => place(widget)).not.toEqual(onTeas);
        await widget.page.goBack();
        await widget.launcher.waitFor();
        expect(await place(widget)).toEqual(onTeas);
      });

      it("does not undo a step that the site took while the window was open", async () => {
        const widget = await openOnSite();
        await widget.page.evaluate(() => history.pushState({ ...history.state, route: "cart" }, "", "?cart"));
        await widget.closeButton.click();
        await widget.page.evaluate(() => new Promise((resolve) => requestIdleCallback(resolve)));
        await widget.page.goBack();
        expect((await place(widget)).search).toBe("?teas");
      });

      it("is left alone on a desktop", async () => {
        expect(await place(await openOnSite({ width: 1200, height: 800 }))).toEqual(onTeas);
      });
    });
  },
  { ignoreDefaultArgs: ["--disable-back-forward-cache"] },
);

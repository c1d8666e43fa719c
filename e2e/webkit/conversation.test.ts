import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { MODALS, pageWithModal } from "../support/modals.js";
import { htmlPage } from "../support/site.js";
import { MODES, startStage } from "../support/stage.js";
import { stallDatabases } from "../support/storage.js";
import { evaluate, until } from "../support/tab.js";
import { playConversation, storedNames } from "../support/tabSuites.js";
import { TabWidget } from "../support/tabWidget.js";
import { launchWebKit } from "./webkit.js";

let webkit;

beforeAll(async () => void (webkit = await launchWebKit()));
afterAll(() => webkit.close());

describe.each(MODES)("$script in WebKit", (mode) => {
  let stage;

  beforeAll(async () => void (stage = await startStage(mode)));
  afterAll(() => stage.close());

  it("runs a whole conversation", () => playConversation(webkit, stage, "Kit"));

  it("finishes on the next page a deletion that was not stored", async () => {
    const name = "Leaver";
    const widget = await TabWidget.open(await webkit.newTab(), stage.page());
    await widget.ask("Hello", name);
    await widget.evaluate(stallDatabases);
    await widget.evaluate(() => void (Cache.prototype.put = () => new Promise(() => undefined)));
    await widget.deleteConversation();
    const isMarked = () => Object.keys(localStorage).some((key) => key.endsWith(":deleting"));
    await until("the click", () => widget.evaluate(isMarked));
    expect(await stage.owner.wasLeftBy(name)).toBe(false);

    await widget.tab.reload();
    await expect.poll(() => stage.owner.wasLeftBy(name)).toBe(true);
    await widget.sees("Without a name");
    expect(await widget.markup()).not.toContain("Hello");
    await expect.poll(() => widget.evaluate(storedNames)).toEqual([]);
    await widget.tab.close();
  });

  it("goes on when a link is followed in the middle of a commit, and after Back", async () => {
    const name = "Wanderer";
    const widget = await TabWidget.open(await webkit.newTab(), stage.page());
    await widget.ask("Hello", name);
    const next = stage.site.page(htmlPage({ body: stage.tag() }));
    await evaluate(
      widget.tab,
      (next) => {
        addEventListener("pageshow", ({ persisted }) => (window.wasCached = persisted));
        addEventListener("message", ({ data }) => data === "writing" && location.assign(next));
      },
      next,
    );
    await widget.fill("Message", "Leaving?");
    // The next write stays open, as one does that the page has no time to finish.
    await widget.evaluate(() => {
      const { put } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.put = function (row) {
        IDBObjectStore.prototype.put = put;
        const again = () => (this.count().onsuccess = again);
        again();
        top.postMessage("writing", "*");
        return put.call(this, row);
      };
    });
    await widget.click("Send");

    await expect.poll(() => evaluate(widget.tab, () => location.href).catch(String)).toBe(next);
    await widget.sees("Answer to Leaving");
    await widget.ask("Next page");
    await widget.tab.back();
    await widget.sees("Answer to Next page");
    await widget.ask("Back again");
    expect(stage.owner.heardFrom(name)).toEqual(["Hello?", "Leaving?", "Next page?", "Back again?"]);
    if (!mode.isolated) expect(await evaluate(widget.tab, () => window.wasCached)).toBe(true);
    await widget.tab.close();
  });

  it.each(["a <dialog>", "Bootstrap", "focus-trap"])("takes the typing over a modal: %s", async (kind) => {
    const [, , opening] = MODALS[kind];
    const widget = new TabWidget(await webkit.newTab());
    const { tab } = widget;
    await tab.goto(pageWithModal(stage, MODALS[kind]));
    await evaluate(tab, `() => { ${opening} }`);
    await tab.click(
      await until("the modal", () =>
        evaluate(tab, () => {
          const { x, y, width } = document.querySelector("#help").getBoundingClientRect();
          return width > 0 && { x: x + 5, y: y + 5 };
        }),
      ),
    );
    await widget.fill("Message", "my secret");
    const draft = () =>
      (document.querySelector("simplex-widget")?.shadowRoot ?? document).querySelector("textarea").value;
    await expect.poll(() => widget.evaluate(draft)).toBe("my secret");
    expect(await evaluate(tab, () => document.querySelector("#card").value)).toBe("");
    await tab.close();
  });
});

// What crosses between a page and the frame, and what does not.

import { randomUUID } from "node:crypto";
import { describe, expect, it } from "vitest";
import { htmlPage, startSite } from "../support/site.js";
import { dumpStorage, readableText } from "../support/storage.js";
import { useStage } from "../support/visitors.js";

const { stage, newVisitor } = useStage({ isolated: true });

/** The page's own script, ahead of the widget. `reach()` gives all that it has heard and can find. */
function recordEverything() {
  const heard = [];
  const note = (value) => heard.push(typeof value === "string" ? value : JSON.stringify(value));
  const types = Object.keys(window).flatMap((name) => (name.startsWith("on") ? name.slice(2) : []));
  for (const type of [
    ...types,
    ...["ready", "open", "close", "unread", "error"].map((name) => `simplex:${name}`),
  ]) {
    addEventListener(type, ({ data, detail, key }) => note({ type, data, detail, key }), true);
  }
  for (const [owner, name] of [
    [console, "error"],
    [console, "warn"],
    [JSON, "parse"],
    [Storage.prototype, "setItem"],
    [WebSocket.prototype, "send"],
    [TextEncoder.prototype, "encode"],
    [Element.prototype, "setAttribute"],
  ]) {
    owner[name] = new Proxy(owner[name], { apply: (...call) => (note(call[2]), Reflect.apply(...call)) });
  }
  window.reach = async () => {
    const { shadowRoot } = document.querySelector("simplex-widget");
    const frame = shadowRoot.querySelector("iframe");
    const found = [
      document.documentElement.outerHTML,
      shadowRoot.innerHTML,
      frame.contentDocument?.body.innerHTML,
      String(getSelection()),
      performance.getEntries(),
      history.state,
      document.cookie,
      await caches.keys(),
      await navigator.locks.query(),
    ];
    return JSON.stringify([heard, found]);
  };
}

/** Resolves once the frame has dealt with all that was posted before. */
async function postToFrame(widget, ...messages) {
  const close = `Done ${randomUUID()}`;
  await widget.element.locator("iframe").evaluate(
    (frame, { messages, close }) => {
      for (const message of messages) frame.contentWindow.postMessage(message, "*");
      window.SimplexWidget.update({ strings: { close } });
    },
    { messages, close },
  );
  await widget.button(close).waitFor();
}

describe("a page that records all it can reach", () => {
  it("finds no message, name, key or security code, and no keystroke", async () => {
    const visitor = await newVisitor();
    const url = stage.site.page(
      htmlPage({ head: `<script>(${recordEverything})()</script>`, body: stage.tag() }),
    );
    const widget = await visitor.startChat(url);
    await widget.message.pressSequentially("Quince ‽");
    for (const name of ["Menu", "Security code"]) await widget.button(name).click();
    const code = (await widget.dialog.locator("code").innerText()).match(/\d{5}/g);
    await widget.closeButton.click();
    await stage.owner.tell(visitor.name, "Persimmon");
    await widget.launcher.getByText("1", { exact: true }).waitFor();

    const reached =
      (await widget.page.evaluate(() => window.reach())) + readableText(await dumpStorage(widget.page));
    expect(reached).toContain("simplex:unread");
    const { local } = await dumpStorage(await widget.frame());
    const keys = Object.values(local).filter((value) => value.length >= 43);
    expect(keys).toHaveLength(1);
    const secrets = ["Hello", "Answer", "Quince", "‽", "Persimmon", "Tea Shop", visitor.name, ...keys];
    for (const secret of [...secrets, code.slice(0, 2).join(" "), code.slice(0, 2).join("")]) {
      expect(reached).not.toContain(secret);
    }
  });
});

describe("what a page passes in", () => {
  it("sends nothing in the visitor's name", async () => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    await widget.page.evaluate(() => window.SimplexWidget.setDraft("Forged\n"));
    await postToFrame(widget, { type: "send", text: "Forged" }, ["send", "Forged"], null, {
      type: "destroy",
    });
    await widget.send("Mine?");
    await widget.sees("Answer to Mine");
    expect(visitor.heard()).toEqual(["Hello?", "Mine?"]);
  });

  it("makes the frame load nothing and reach no other server", async () => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    const urls = [];
    widget.page.on("request", (request) => urls.push(request.url()));
    widget.page.on("websocket", (socket) => urls.push(socket.url()));
    const bait = `${stage.gatewayOrigin}/bait`;
    for (const css of [
      `url(${bait})`,
      `image-set("${bait}" 1x)`,
      `\\75rl(${bait})`,
      `var(--none, url(${bait}))`,
    ]) {
      const config = {
        ...stage.config,
        gateway: `${stage.site.origin.replace("http", "ws")}/bait`,
        accentColor: css,
      };
      const view = {
        config: { ...config, strings: { send: `<img src="${bait}">` } },
        locale: "../bait",
        open: true,
      };
      await widget.element.locator("iframe").evaluate(
        (frame, [view, css]) => {
          const token = localStorage.getItem("simplex-widget:token");
          frame.contentWindow.postMessage({ type: "surroundings", theme: Array(7).fill(css), token }, "*");
          frame.contentWindow.postMessage({ type: "view", view }, "*");
        },
        [view, css],
      );
      await widget.button(view.config.strings.send).waitFor();
      await postToFrame(widget);
    }
    await widget.send("Still?");
    await widget.sees("Answer to Still");
    expect(urls.filter((url) => url.includes("bait"))).toEqual([]);
    expect(widget.errors.filter((line) => line.includes("Content Security Policy"))).toEqual([]);
  });

  it("does style it, through the same custom properties, as they change", async () => {
    const head = `<style>:root { --brand: rgb(1, 2, 3); --simplex-background: var(--brand); --simplex-font: "A B", serif }
      .night { --brand: rgb(4, 5, 6) }</style>`;
    const widget = await (await newVisitor()).visit(stage.site.page(htmlPage({ head, body: stage.tag() })));
    await widget.open();
    const look = () =>
      widget.dialog.evaluate((dialog) => [
        getComputedStyle(dialog).backgroundColor,
        getComputedStyle(dialog).fontFamily,
      ]);
    expect(await look()).toEqual(["rgb(1, 2, 3)", '"A B", serif']);
    await widget.page.evaluate(() => document.documentElement.classList.add("night"));
    await expect.poll(look).toContain("rgb(4, 5, 6)");
  });
});

describe("another frame on the page", () => {
  it("is heard by neither side, even from the page's own origin", async () => {
    const other = await startSite();
    try {
      const frames = [other.page(""), stage.site.page("")].map((url) => `<iframe src="${url}"></iframe>`);
      const widget = await (
        await newVisitor()
      ).visit(stage.site.page(htmlPage({ body: frames.join("") + stage.tag() })));
      await widget.open();
      const { page } = widget;
      const [foreign, sibling] = page.mainFrame().childFrames();
      const forgePageMessage = () => parent.postMessage({ type: "setOpen", open: false }, "*");
      for (const frame of [foreign, sibling]) await frame.evaluate(forgePageMessage);
      await sibling.evaluate(() => {
        const { contentWindow } = parent.document
          .querySelector("simplex-widget")
          .shadowRoot.querySelector("iframe");
        contentWindow.postMessage({ type: "setDraft", text: "Forged" }, "*");
      });
      await postToFrame(widget);
      expect(await widget.message.inputValue()).toBe("");
    } finally {
      await other.close();
    }
  });
});

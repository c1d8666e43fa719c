import { AxeBuilder } from "@axe-core/playwright";
import { describe, expect, it } from "vitest";
import { htmlPage } from "../support/site.js";
import { useStage } from "../support/visitors.js";
import { recordEvents, Widget } from "../support/widget.js";

// Of the two names of the test site, the gateway serves one.
const { stage, newVisitor } = useStage({ isolated: true, onlyOwnSite: true });

const requestsOf = ({ context }) => {
  const paths = [];
  context.on("request", (request) =>
    paths.push(new URL(request.url()).pathname.replace(/\.[\da-f]{32}/, "")),
  );
  return paths;
};

describe("the frame", () => {
  it("loads when the chat is first opened, with the texts of one language", async () => {
    const visitor = await newVisitor();
    const paths = requestsOf(visitor);
    const widget = await visitor.visit(stage.page({ "data-locale": "de" }));
    await widget.element.getByRole("button").waitFor();
    expect(paths.slice(1)).toEqual(["/embed.js"]);
    await widget.element.getByRole("button").click();
    await widget.button("Senden").waitFor();
    const files = paths.slice(2).filter((path) => path.startsWith("/"));
    expect(files.sort()).toEqual(["/chat.js", "/frame.html", "/texts-de.js", "/window.css"]);
  });

  it.each([
    ["without a scheme, in quotes", () => ({ "data-gateway": `“${new URL(stage.gatewayOrigin).host}”` })],
    [
      "left out, beside the script",
      () => ({ "data-gateway": undefined, src: `${stage.gatewayOrigin}/embed.js` }),
    ],
  ])("finds a gateway that is %s", async (_, attributes) => {
    const widget = await (await newVisitor()).visit(stage.page(attributes()));
    await widget.open();
    await widget.dialog.getByRole("heading", { name: "Tea Shop" }).waitFor();
  });

  it("says in the console that nothing is isolated on the gateway's own origin", async () => {
    const visitor = await newVisitor();
    const widget = await visitor.visit(`${stage.gatewayOrigin}/healthz`);
    await widget.page.addScriptTag({ url: "/embed.js" });
    await widget.page.evaluate((config) => window.SimplexWidget.init(config), stage.config);
    await widget.open();
    await widget.button("Who can read this chat?").click();
    await widget.dialog.getByText("This site's scripts and anyone").waitFor();
    expect(widget.errors).toContainEqual(expect.stringContaining("nothing is isolated"));
  });

  it("can be used with the keyboard alone, and axe finds nothing", async () => {
    const visitor = await newVisitor({ reducedMotion: "reduce" });
    const widget = await visitor.visit();
    const { keyboard } = widget.page;
    const violations = async () =>
      (await new AxeBuilder({ page: widget.page }).include("simplex-widget").analyze()).violations;
    await widget.launcher.waitFor();
    expect(await violations()).toEqual([]);
    await keyboard.press("Tab");
    await keyboard.press("Enter");
    await expect.poll(() => widget.message.evaluate((input) => input.matches(":focus"))).toBe(true);
    await keyboard.type("Hello?\n");
    await widget.sees("Answer to Hello");
    expect(await violations()).toEqual([]);
    await widget.message.press("Escape");
    await expect.poll(() => widget.launcher.evaluate((button) => button.matches(":focus"))).toBe(true);
  });
});

describe("a frame that does not load", () => {
  async function expectFailure(url: string, cause: RegExp) {
    const visitor = await newVisitor();
    await visitor.context.addInitScript(recordEvents);
    const widget = await visitor.visit(url);
    await widget.launcher.click();
    await widget.element.getByRole("alert").getByText("The chat could not be loaded.").waitFor();
    expect(widget.errors.find((line) => line.startsWith("SimpleX widget: frameFailed: "))).toMatch(cause);
    const events = await widget.page.evaluate(() => window.widgetEvents);
    expect(events).toContainEqual(["error", { code: "frameFailed", cause: expect.stringMatching(cause) }]);
    return widget;
  }

  it.each([
    [
      "the page's CSP",
      () =>
        stage.site.page(htmlPage({ body: stage.tag() }), { "content-security-policy": "frame-src 'none'" }),
      /page's Content Security Policy needs frame-src http:\/\/localhost/,
    ],
    ["a site that is not allowed", () => stage.page().replace("127.0.0.1", "localhost"), /allow/],
    ["a gateway that is no URL", () => stage.page({ "data-gateway": "a chat:x" }), /gateway/],
  ])("gives the visitor a sentence and the owner the cause: %s", (_, url, cause) =>
    expectFailure(url(), cause),
  );

  it("is tried again at the next click", async () => {
    let widget;
    await stage.whileGatewayIsDown(async () => (widget = await expectFailure(stage.page(), /did not load/)));
    await widget.open();
    expect(await widget.element.getByRole("alert").count()).toBe(0);
  });
});

describe("a conversation that began under widget.js", () => {
  it("goes on under Trusted Types, with no script but the one that embed.js pins", async () => {
    const visitor = await newVisitor();
    const before = await Widget.visit(
      visitor.context,
      stage.page({ src: `${stage.gatewayOrigin}/widget.js` }),
    );
    await before.open();
    await before.send("Hello?", visitor.name);
    await before.sees("Answer to Hello");
    await before.page.close();

    await visitor.context.route(/carry-over/, (route) =>
      route.fulfill({
        contentType: "text/javascript",
        headers: { "access-control-allow-origin": "*" },
        body: "window.forged = true",
      }),
    );
    const policy = { "content-security-policy": "require-trusted-types-for 'script'; trusted-types 'none'" };
    const widget = await Widget.visit(
      visitor.context,
      stage.site.page(htmlPage({ body: stage.tag() }), policy),
    );
    await widget.launcher.click();
    await widget.element.getByText("The chat could not be loaded.").waitFor();
    expect(await widget.page.evaluate(() => window.forged)).toBeUndefined();

    await visitor.context.unrouteAll();
    await widget.open();
    await widget.sees("Answer to Hello");
  });
});

describe("where a frame can keep nothing", () => {
  it("offers a window of its own, which keeps the chat, and which no other link can open", async () => {
    const visitor = await newVisitor();
    await visitor.context.addInitScript(() => parent !== window && delete Navigator.prototype.locks);
    const widget = await visitor.visit();
    await widget.open();
    const link = widget.dialog.getByRole("link", { name: "Open the chat in a new window" });
    const [popup] = await Promise.all([visitor.context.waitForEvent("page"), link.click()]);
    const alone = new Widget(popup, "alone");
    await alone.send("Hello?", visitor.name);
    await alone.sees("Answer to Hello");
    await widget.page.close();
    await popup.reload();
    await alone.sees("Answer to Hello");

    const stranger = await (await newVisitor()).visit(popup.url());
    await stranger.page.getByText("Not found.").waitFor();
    // This page is on the gateway's origin, and no frame.
    const [forged] = await Promise.all([
      stranger.page.waitForEvent("popup"),
      stranger.page.evaluate((url) => void window.open(url), popup.url()),
    ]);
    await forged.getByText("Not found.").waitFor();
  });
});

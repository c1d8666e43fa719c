import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { INSECURE_HOST } from "../support/browser.js";
import { TEA_SHOP } from "../support/owner.js";
import { inBothModes } from "../support/visitors.js";
import { recordEvents } from "../support/widget.js";

inBothModes(({ stage, newVisitor, isolated }) => {
  const random = (size: number) => randomBytes(size).toString("base64url");
  const withAddress = (change) => () => stage.page({ "data-address": change(stage.config.address) });

  describe("an address as people paste it", () => {
    it("leads to the same conversation as the clean one", async () => {
      const visitor = await newVisitor();
      const widget = await visitor.startChat();
      const { address } = stage.config;
      for (const pasted of [
        `  ${address}\n`,
        address.replaceAll("&", "&amp;"),
        `"${address}"`,
        `<${address}>`,
        address.replace(/^https:\/\/(.+?)\/(.+)/, "simplex:/$2&h=$1"),
      ]) {
        expect(pasted).not.toBe(address);
        await widget.page.goto(stage.page({ "data-address": pasted }));
        await widget.sees("Answer to Hello");
      }
      await widget.send("Still there?");
      await widget.sees("Answer to Still there");
      expect(stage.owner.chatsWith(visitor.name)).toHaveLength(1);
    });
  });

  describe("a set-up that cannot work", () => {
    /** The visitor is told, the owner finds the cause, and the text stays on screen. */
    async function expectRefusal(url: string, code: string, words: string, cause: RegExp) {
      const visitor = await newVisitor();
      await visitor.context.addInitScript(recordEvents);
      const widget = await visitor.visit(url);
      await widget.open();
      await widget.warns(words);
      await widget.send("My precious text?", visitor.name);
      const kept = async () =>
        (await widget.message.inputValue()) === "My precious text?" ||
        (await widget.log.getByText("My precious text?").isVisible());
      await expect.poll(kept).toBe(true);
      await widget.warns(words);
      expect(widget.errors.find((line) => line.startsWith(`SimpleX widget: ${code}: `))).toMatch(cause);
      expect(widget.errors.filter((line) => line.startsWith("uncaught"))).toEqual([]);
      const events = await widget.page.evaluate(() => window.widgetEvents);
      expect(events).toContainEqual(["error", { code, cause: expect.stringMatching(cause) }]);
      return widget;
    }

    const faults = [
      [
        "a cut-off address",
        withAddress((a) => a.slice(0, a.indexOf("#") + 20)),
        "addressMalformed",
        "address is invalid",
        /cut off/,
      ],
      ["no address", withAddress(() => undefined), "addressMalformed", "address is invalid", /address/],
      [
        "a one-time invitation",
        withAddress((a) => a.replace("/a#", `/i#${random(24)}/`)),
        "addressIsInvitation",
        "one-time link",
        /invitation/,
      ],
      [
        "a channel link",
        withAddress((a) => a.replace("/a#", "/c#")),
        "addressIsChannel",
        "is a channel",
        /channel/,
      ],
      [
        "a deleted address",
        withAddress((a) => a.replace(/#[\w-]+/, `#${random(32)}`)),
        "addressDeleted",
        "was deleted",
        /AUTH|deleted/,
      ],
      [
        "a wrong key hash",
        () => stage.page({ "data-router": stage.config.router.replace(/\/\/.+@/, `//${random(32)}=@`) }),
        "routerIdentity",
        "could not be verified",
        /key hash|identity/,
      ],
      [
        "a router that is none",
        () => stage.page({ "data-router": "example" }),
        "badConfig",
        "set up incorrectly",
        /router/,
      ],
      [
        "a gateway that is no URL",
        () => stage.page({ "data-gateway": "a chat" }),
        "badConfig",
        "set up incorrectly",
        /gateway/,
      ],
      [
        "a page that is not a secure context",
        () => stage.page().replace("127.0.0.1", INSECURE_HOST),
        "insecureContext",
        "secure (HTTPS) page",
        /HTTPS/,
      ],
    ];
    // A frame comes from the gateway, so e2e/isolated has what happens when that is wrong or down.
    it.each(faults.filter(([name]) => !isolated || !name.includes("gateway")))(
      "explains %s",
      (_, url, code, words, cause) => expectRefusal(url(), code, words, cause),
    );

    it.skipIf(isolated)("explains a gateway that is down, and carries on at Retry", async () => {
      let widget;
      await stage.whileGatewayIsDown(async () => {
        widget = await expectRefusal(
          stage.page(),
          "gatewayDown",
          "Cannot reach the server.",
          /WebSocket ws:/,
        );
      });
      // An automatic retry may get there first.
      await widget.button("Retry").evaluateAll(([button]) => button?.click());
      await widget.sees("Answer to My precious text");
      await widget.dialog.getByRole("heading", { name: TEA_SHOP.name }).waitFor();
      expect(await widget.dialog.getByRole("alert").count()).toBe(0);
    });

    it("names each wrong option in the console, and works with the defaults", async () => {
      const wrong = {
        "data-accent": "bleu",
        "data-dark-mode": "yes",
        "data-position": "top",
        "data-strings": "{",
      };
      const widget = await (
        await newVisitor()
      ).startChat(
        stage.page({
          ...wrong,
          "data-upload-url": "javascript:void 0",
          "data-locale": "?",
          "data-cookieconsent": "ignore",
        }),
      );
      expect(widget.errors).toEqual([
        'SimpleX widget: accentColor: expected a CSS colour, got "bleu"',
        'SimpleX widget: darkMode: expected true or false or auto, got "yes"',
        'SimpleX widget: position: expected bottom-right or bottom-left, got "top"',
        'SimpleX widget: locale: expected a language tag, got "?"',
        'SimpleX widget: uploadUrl: expected an https:// URL, got "javascript:void 0"',
        'SimpleX widget: strings: expected an object of strings, got "{"',
      ]);
    });
  });
});

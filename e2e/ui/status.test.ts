import { describe, expect, test } from "vitest";
import { en } from "../../src/ui/locales/en.js";
import { useHarness } from "./harness.js";
import { active, conversation, greeting, message, notice, own, scenes } from "./scenes.js";

const visit = useHarness();

test("says what each phase is waiting for, and when the chat will not be kept", async () => {
  const widget = await visit({ state: active([own("a", "Hi")]), flags: { persistent: false } });
  const status = widget.dialog.getByRole("status");
  const words = { requesting: en.connecting, waiting: en.waiting, review: en.review, active: "" };
  for (const [phase, text] of Object.entries(words)) {
    await widget.fake("setState", { phase });
    await expect.poll(() => status.textContent()).toBe(en.notKept + text);
  }
  await widget.dialog.getByText("Keep this tab open to receive replies").waitFor();
});

test("each notice and each ending has words of its own", async () => {
  const events = ["joined", "left", "memberRemoved", "renamed"].map((event) =>
    notice(event, { name: "Alex" }),
  );
  const warnings = [
    "admitted",
    "gap",
    "brokenChain",
    "undecryptable",
    "securityCodeChanged",
    "requestedAgain",
  ].map((event) => notice(event));
  const endings = [
    "deletedByOwner",
    "unreachable",
    "queueLost",
    "rejected",
    "removed",
    "groupDeleted",
    "connectionBroken",
  ].map((reason) => notice("ended", { id: reason, reason }));
  const widget = await visit({ state: active([...events, ...warnings, ...endings]) });
  const texts = await widget.log.locator(".notice").allTextContents();
  expect(new Set(texts).size).toBe(17);
  expect(texts[0]).toBe("Alex joined the conversation");
});

test("a problem comes with the way out of it", async () => {
  const widget = await visit(scenes.badAddress);
  expect(await widget.dialog.getByRole("alert").textContent()).toBe(
    `${en.addressIsInvitation} ${en.contactSite}`,
  );
  expect(await widget.button("Retry").count()).toBe(0);

  await widget.show({ state: { problem: { code: "gatewayDown" } }, press: ["Retry"] });
  expect(await widget.calls("loadProfile")).toHaveLength(2);
  await widget.show({ ...scenes.routerDown, press: ["Retry"] });
  expect(await widget.calls("retry")).toHaveLength(1);

  await widget.show({ ...scenes.damaged, press: ["Delete conversation", "Delete"] });
  await widget.dialog.getByRole("alert").waitFor({ state: "detached" });
});

test("an outage says that a waiting message will go later, and names both causes where there are two", async () => {
  const problem = { code: "gatewayDown" };
  const widget = await visit({ state: active([own("a", "Hi")], { problem }) });
  const alert = async () => (await widget.dialog.getByRole("alert").textContent()).trim();
  expect(await alert()).toBe(en.gatewayDown);
  await widget.fake("add", own("b", "Hello?", { status: "sending" }));
  await expect.poll(alert).toBe(`${en.gatewayDown} ${en.sendsLater}`);
  await widget.fake("setState", { problem: { code: "ownerRouterDownOrUnknown" } });
  await expect.poll(alert).toMatch(/is down, or .* wrong key/);
});

test("a stuck conversation offers to send again, or to start anew", async () => {
  const widget = await visit({ ...scenes.stalled, press: ["Send again"] });
  await widget.dialog.getByRole("status").getByText(en.stalled).waitFor();
  expect(await widget.calls("requestAgain")).toHaveLength(1);
  await widget.button("New conversation").click();
  await widget.name.waitFor();
  await widget.show(scenes.ended);
  expect(await widget.button("Send again").count()).toBe(0);
});

test("a conversation that has vanished is mentioned, and does not block the next", async () => {
  const widget = await visit(scenes.vanished);
  await widget.dialog.getByRole("status").getByText(en.vanished).waitFor();
  await widget.send("Hello again");
  await widget.status("Sent").waitFor();
});

describe("push", () => {
  const NOTIFY = "Notify me when Fernhill Outdoor replies";

  test("is offered before acceptance, and lifts the request to keep the tab open until it is turned off", async () => {
    const push = { support: "window", status: "off" };
    const widget = await visit({ state: scenes.waiting.state, flags: { push }, press: [NOTIFY] });
    expect(await widget.calls("turnOnPush")).toEqual([
      [{ name: "Fernhill Outdoor", locale: "en", page: widget.page.url() }],
    ]);
    const keepOpen = widget.dialog.getByText(en.keepOpen);
    await keepOpen.waitFor();
    await widget.fake("setPushStatus", "on");
    await widget.dialog.getByText(en.notifyOn).waitFor();
    expect(await keepOpen.count()).toBe(0);
    await widget.button(NOTIFY).click();
    await keepOpen.waitFor();
    expect(await widget.calls("turnOffPush")).toHaveLength(1);
  });

  test("is still offered in words after a bot has answered", async () => {
    const widget = await visit({
      state: conversation,
      flags: { push: { support: "window", status: "off" } },
    });
    expect((await widget.button(NOTIFY).boundingBox()).width).toBeGreaterThan(200);
    expect(await widget.dialog.getByText(en.keepOpen).count()).toBe(0);
  });

  test("on an iPhone leads to the chat page and the Home Screen", async () => {
    const widget = await visit(scenes.homeScreen);
    await widget.dialog.getByText("Add to Home Screen").waitFor();
    const link = widget.dialog.getByRole("link", { name: "Open link" });
    expect(await link.getAttribute("href")).toBe("https://chat.example/chat");
    expect(await widget.calls("turnOnPush")).toEqual([]);
  });
});

describe("notifications", () => {
  const NOTIFY = "Notify me when Fernhill Outdoor replies";

  async function visitWith(answer: NotificationPermission, claimNotification = true) {
    const widget = await visit({});
    await widget.page.evaluate((answer) => {
      window.shown = [];
      window.Notification = class {
        static permission = "default";
        static requestPermission = async () => (this.permission = answer);
        constructor(title, { body }) {
          shown.push(Object.assign(this, { title, body }));
        }
        close() {}
      };
    }, answer);
    await widget.show({ state: active([own("a", "Hi")]), answers: { claimNotification } });
    expect(await widget.page.evaluate(() => Notification.permission)).toBe("default");
    await widget.button(NOTIFY).click();
    return widget;
  }

  const shown = (widget) => widget.page.evaluate(() => shown.map(({ title, body }) => [title, body]));

  test("are asked for when pressed, hold no message text, and open the chat", async () => {
    const widget = await visitWith("granted");
    await widget.closeButton.click();
    await widget.fake("add", message("reply", "Private"), { unread: 1 });
    await expect.poll(() => shown(widget)).toEqual([["Fernhill Outdoor", "New messages: 1"]]);
    await widget.page.evaluate(() => shown[0].onclick());
    await widget.button(NOTIFY).click();
    expect(await widget.page.evaluate(() => fake.session.notify)).toBe(false);
  });

  test("are left to the tab that claimed the reply", async () => {
    const widget = await visitWith("granted", false);
    await widget.closeButton.click();
    await widget.fake("add", message("reply", "Hi"), { unread: 1 });
    await expect.poll(() => widget.calls("claimNotification")).toEqual([["reply"]]);
    expect(await shown(widget)).toEqual([]);
  });

  test("say so when they are blocked", async () => {
    const widget = await visitWith("denied");
    await widget.button(en.notifyBlocked).waitFor();
  });
});

describe("appearance", () => {
  const style = (locator, name: string) =>
    locator.evaluate((element, name) => getComputedStyle(element).getPropertyValue(name), name);

  test("dark mode follows the system unless it is set", async () => {
    const widget = await visit({ state: conversation });
    const scheme = () => style(widget.dialog, "color-scheme");
    expect(await scheme()).toBe("light");
    await widget.page.emulateMedia({ colorScheme: "dark" });
    await expect.poll(scheme).toBe("dark");
    await widget.fake("update", { config: { darkMode: false } });
    expect(await scheme()).toBe("light");
  });

  test("the position and the custom properties apply", async () => {
    const widget = await visit({ state: conversation, config: { position: "bottom-left" } });
    const properties = {
      "offset-x": "33px",
      "offset-y": "70px",
      radius: "3px",
      font: "serif",
      background: "ivory",
      "z-index": "7",
    };
    await widget.page.evaluate((properties) => {
      for (const [name, value] of Object.entries(properties)) {
        document.documentElement.style.setProperty(`--simplex-${name}`, value);
      }
    }, properties);
    const { x, y, height } = await widget.dialog.boundingBox();
    expect([x, 760 - y - height]).toEqual([33, 70]);
    expect(await style(widget.element.locator(".panel"), "border-radius")).toBe("3px");
    expect(await style(widget.message, "font-family")).toBe("serif");
    expect(await style(widget.dialog, "background-color")).toBe("rgb(255, 255, 240)");
    expect(await style(widget.element.locator(".stage"), "z-index")).toBe("7");
  });

  test("a phone's window fills what the keyboard leaves, with inputs that iOS does not zoom", async () => {
    const widget = await visit({ state: greeting }, { viewport: { width: 375, height: 720 } });
    expect(await widget.dialog.boundingBox()).toEqual({ x: 0, y: 0, width: 375, height: 720 });
    await widget.page.evaluate(() => {
      Object.defineProperties(visualViewport, { height: { value: 340 }, offsetTop: { value: 50 } });
      visualViewport.dispatchEvent(new Event("resize"));
    });
    await expect.poll(() => widget.dialog.boundingBox()).toEqual({ x: 0, y: 50, width: 375, height: 340 });
    const { y, height } = await widget.sendButton.boundingBox();
    expect(y + height).toBeLessThan(390);
    for (const input of [widget.name, widget.message]) expect(await style(input, "font-size")).toBe("16px");
  });

  test("the language comes from the config, the page or the browser, and mirrors the layout", async () => {
    const widget = await visit({ state: conversation }, { locale: "ja" });
    const button = (name: string) => widget.button(name).boundingBox();
    for (const [pageLanguage, config, send] of [
      ["nl", {}, "送信"],
      ["de-AT", {}, "Senden"],
      ["de", { locale: "fa" }, "ارسال"],
    ]) {
      await widget.page.evaluate((lang) => (document.documentElement.lang = lang), pageLanguage);
      await widget.fake("update", { config });
      await widget.button(send).waitFor();
    }
    expect((await button("ارسال")).x).toBeLessThan(
      (await widget.dialog.getByRole("textbox").boundingBox()).x,
    );
  });
});

// What a release has stored carries on under today's code, and each side works with the other's version.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { chromiumOptions, launchChromium } from "../../e2e/support/browser.js";
import { Widget } from "../../e2e/support/widget.js";
import { type Installation, releases, today } from "./installation.js";
import { answer, openShop, question } from "./shop.js";

let browser: Browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser.close());

async function newVisitor(url: string): Promise<Widget> {
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  const widget = await Widget.visit(context, url);
  await widget.open();
  return widget;
}

/** A browser whose profile is on disk. */
async function launchProfile(folder: string) {
  const context = await chromium.launchPersistentContext(join(folder, "profile"), await chromiumOptions());
  onTestFinished(() => context.close());
  return context;
}

async function asks(widget: Widget, topic: string, name?: string): Promise<void> {
  await widget.send(question(topic), name);
  await widget.sees(answer(topic));
}

const QUESTIONS_AND_ANSWERS = /Do you have \w+\?|Yes, on shelf \d\./g;
const exchanges = (...topics: string[]) => topics.flatMap((topic) => [question(topic), answer(topic)]);
const logOf = async (widget: Widget) => (await widget.log.textContent()).match(QUESTIONS_AND_ANSWERS);

/** A program on the headless module, with its store on disk. */
async function headlessVisitor(installation: Installation, { folder, addresses }) {
  const { ChatClient, parseServerUri } = await installation.import(".");
  const { LevelStore, nodeEnv, tlsSocket } = await installation.import("./node");
  const store = await LevelStore.open(join(folder, "headless"));
  const openSocket = tlsSocket(parseServerUri(addresses.router));
  const chat = await ChatClient.open({ address: addresses.bot, store, env: nodeEnv, openSocket });
  onTestFinished(() => chat.close());
  const messages = () => chat.state.items.filter(({ text }) => text?.match(QUESTIONS_AND_ANSWERS));
  return { chat, messages, texts: () => messages().map(({ text }) => text) };
}

/** The flags of each feature that the first release lacks. Nothing is uploaded, so the file router is never dialled. */
const NEW_FEATURES = ["--file-router", `xftp://${"A".repeat(43)}=@127.0.0.1:1`, "--push", "push"];

describe.each(releases)("$commit", ({ released }) => {
  test("a browser profile, a program, a bot and a router left in mid-conversation carry on", async () => {
    const shop = await openShop(released);
    const router = await shop.router(released);
    let bot = await shop.bot(released);
    const gateway = await shop.gateway(released);
    const addresses = { ...shop.addresses };
    let profile = await launchProfile(shop.folder);
    let widget = await Widget.visit(profile, await shop.page(released));
    await widget.open();
    await asks(widget, "apples", "Ann");

    // The router is left holding an answer for the browser, and a question of the program's for the bot.
    await bot.stop();
    await widget.send(question("beans"));
    await widget.status("Sent").waitFor();
    await gateway.stop();
    bot = await shop.bot(released);
    let program = await headlessVisitor(released, shop);
    await program.chat.send(question("apples"), { name: "Bob" });
    await expect.poll(program.texts).toEqual(exchanges("apples"));
    await bot.stop();
    await program.chat.send(question("beans"));
    await expect.poll(() => program.messages().at(-1).status).toBe("sent");
    // The browser is left with a question that it could not send.
    await widget.send(question("cloves"));
    await widget.status("Sending").waitFor();
    await expect.poll(() => widget.message.inputValue()).toBe("");
    await Promise.all([profile.close(), program.chat.close()]);
    await router.stop();

    await shop.router(today);
    await Promise.all([shop.bot(today), shop.gateway(today, ...NEW_FEATURES)]);
    expect(shop.addresses).toEqual(addresses);
    profile = await launchProfile(shop.folder);
    widget = await Widget.visit(profile, await shop.page(today));
    await widget.open();
    await widget.sees(answer("cloves"));
    await asks(widget, "dates");
    const log = await logOf(widget);
    expect(log.slice(0, 3)).toEqual([...exchanges("apples"), question("beans")]);
    expect(log.toSorted()).toEqual(exchanges("apples", "beans", "cloves", "dates").toSorted());
    await expect.poll(() => widget.status("Delivered").count()).toBe(4);
    expect(widget.errors).toEqual([]);

    program = await headlessVisitor(today, shop);
    await expect.poll(program.texts).toEqual(exchanges("apples", "beans"));
    await program.chat.send(question("eggs"));
    await expect.poll(program.texts).toEqual(exchanges("apples", "beans", "eggs"));
  });

  test("its pinned tag works through today's gateway and bot, for a returning visitor and a new one", async () => {
    const shop = await openShop(released);
    await shop.router(today);
    const old = await Promise.all([shop.bot(released), shop.gateway(released)]);
    const url = await shop.page(released);
    const returning = await newVisitor(url);
    await asks(returning, "apples", "Ann");
    await Promise.all(old.map((server) => server.stop()));

    await Promise.all([shop.bot(today), shop.gateway(today, ...NEW_FEATURES)]);
    await returning.page.reload();
    await asks(returning, "beans");
    expect(await logOf(returning)).toEqual(exchanges("apples", "beans"));

    // With nothing cached, the script has to come from the builds that the old gateway kept.
    const fresh = await newVisitor(url);
    await fresh.sees(shop.welcome);
    await asks(fresh, "cloves", "Bob");
    await asks(fresh, "dates");
    await expect.poll(() => fresh.status("Delivered").count()).toBe(2);
    const src = await fresh.page.locator("script[integrity]").getAttribute("src");
    const served = Buffer.from(await (await fetch(src)).arrayBuffer());
    expect(served.equals(await readFile(released.path("./widget.js")))).toBe(true);
    expect(fresh.errors).toEqual([]);
  });

  test("a tab that still runs it shares the conversation with a tab of today's, whichever leads", async () => {
    const shop = await openShop(released);
    await shop.router(today);
    await Promise.all([shop.bot(today), shop.gateway(today, ...NEW_FEATURES)]);
    const src = shop.site.serve("/old.js", await readFile(released.path("./widget.js")));
    const old = await newVisitor(await shop.page(released, "--src", src));
    await asks(old, "apples", "Ann");
    const current = await Widget.visit(old.page.context(), await shop.page(today));
    await current.open();
    await asks(current, "beans");

    // The lock passes to today's tab.
    await old.page.reload();
    await asks(old, "cloves");
    await asks(current, "dates");
    for (const widget of [old, current]) {
      await expect.poll(() => logOf(widget)).toEqual(exchanges("apples", "beans", "cloves", "dates"));
      expect(widget.errors).toEqual([]);
    }
  });

  test("today's widget.js chats through its gateway, and offers nothing that the gateway lacks", async () => {
    const shop = await openShop(released);
    await shop.router(released);
    const [, gateway] = await Promise.all([shop.bot(released), shop.gateway(released)]);
    const src = shop.site.serve("/widget.js", await readFile(today.path("./widget.js")));
    const widget = await newVisitor(await shop.page(today, "--src", src));
    const context = widget.page.context();
    await context.grantPermissions(["notifications"]);
    const picker = widget.dialog.locator("input[type=file]");
    const uploadLink = widget.dialog.locator('a[href="https://simplex.chat/file"]');
    const notify = widget.dialog.getByRole("button", { name: /^Notify me when/ });

    await asks(widget, "apples", "Ann");
    // The tab itself notifies, as in the release, and no window opens for push.
    await notify.click();
    await notify.and(widget.dialog.locator("[aria-pressed=true]")).waitFor();
    await widget.page.reload();
    await asks(widget, "beans");
    await expect.poll(() => widget.status("Delivered").count()).toBe(2);
    expect([await picker.count(), await uploadLink.count(), context.pages().length]).toEqual([0, 1, 1]);
    expect(widget.errors.filter((line) => !line.includes("/features"))).toEqual([]);

    // The same page and conversation show both features once the gateway has them.
    await gateway.stop();
    await shop.gateway(today, ...NEW_FEATURES);
    await widget.page.reload();
    await picker.waitFor({ state: "attached" });
    const [popup] = await Promise.all([context.waitForEvent("page"), notify.click()]);
    await popup.waitForURL(/\/push\//);
  });
});

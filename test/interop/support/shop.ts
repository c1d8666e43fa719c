// A site as it is deployed: widget in Chromium → gateway → real home router → another real router ← real app.

import { createHash } from "node:crypto";
import type { Browser, Locator } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../../../e2e/support/browser.js";
import { htmlPage, scriptTag, startSite } from "../../../e2e/support/site.js";
import { Widget } from "../../../e2e/support/widget.js";
import { startGateway } from "../../../src/server/gateway/gateway.js";
import { widgetScript } from "../../support/widgetScript.js";
import {
  type ChatRef,
  forThisTest,
  logo,
  type SimplexChat,
  startSimplexChat,
  startSmpServer,
} from "./index.js";
import type { SmpServerOptions } from "./smpServer.js";

export const SHOP_NAME = "Café Fougère";
export const WELCOME = "Welcome! How can we help?";
export const FIRST_MESSAGE = "Do you ship abroad?";

/** A message's words, without its time and marks. */
const TEXT = ".text > :first-child";

let browser: Browser;

/** Call it at the top of a test file. */
export function useChromium(): void {
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser?.close());
}

/** Opens the widget on `url` in a browser profile of its own. */
export async function visitPage(url: string): Promise<Widget> {
  const context = await forThisTest(browser.newContext());
  const widget = await Widget.visit(context, url);
  onTestFinished(async ({ task }) => {
    if (task.result?.state !== "fail") return;
    for (const page of context.pages()) console.error(await page.locator("simplex-widget").ariaSnapshot());
    console.error(widget.errors);
  });
  await widget.open();
  return widget;
}

/** Serves a page with nothing but the script tag, and a gateway to `router`, and opens the widget there. */
export async function visitSite(address: string, router: string, tag: Record<string, string> = {}) {
  const script = await widgetScript();
  const site = await forThisTest(startSite());
  const gateway = await forThisTest(startGateway({ router, widget: script, origins: [site.origin] }));
  const body = scriptTag({
    async: "",
    src: new URL("widget.js", gateway.httpUrl).href,
    integrity: `sha384-${createHash("sha384").update(script).digest("base64")}`,
    crossorigin: "anonymous",
    "data-address": address,
    "data-router": router,
    "data-gateway": gateway.url,
    ...tag,
  });
  return visitPage(site.page(htmlPage({ body })));
}

export interface ShopOptions {
  home?: SmpServerOptions;
  ownerRouter?: SmpServerOptions;
}

export async function startShop(options: ShopOptions = {}) {
  const [home, ownerRouter] = await Promise.all([
    startSmpServer(options.home),
    startSmpServer(options.ownerRouter),
  ]);
  const owner = await startSimplexChat({
    name: SHOP_NAME,
    routers: [ownerRouter],
    privateRouting: true,
    profile: { image: logo() },
  });
  return { home, ownerRouter, owner };
}

export const ADDRESS_KINDS = ["contact", "business"] as const;

/** A shop and a visitor whose first message has been accepted. `member` is the visitor in a business chat. */
export async function startConversation(kind: (typeof ADDRESS_KINDS)[number]) {
  const shop = await startShop();
  const { owner } = shop;
  const address = await owner.createAddress({ business: kind === "business", welcome: WELCOME });
  const widget = await visitSite(address.short, shop.home.address);
  await widget.sees(WELCOME);
  await widget.send(FIRST_MESSAGE, "Sam");
  const { chat, member } =
    kind === "business" ? await owner.memberJoined() : { chat: await owner.accept(), member: undefined };
  await widget.status("Delivered").waitFor();
  return { ...shop, address, widget, chat, member };
}

/** One message each way, both confirmed by receipts. */
export async function exchange(
  widget: Widget,
  owner: SimplexChat,
  chat: ChatRef,
  text: string,
): Promise<void> {
  await widget.send(`${text}?`);
  await owner.received(`${text}?`);
  await messageWith(widget, `${text}?`).getByLabel("Delivered").waitFor();
  await owner.delivered(await owner.send(chat, `${text}!`));
  await widget.sees(`${text}!`);
}

export async function reload(widget: Widget): Promise<void> {
  await widget.page.reload();
  // The window reopens by itself.
  await widget.dialog.waitFor();
}

/** The message whose own text is `text`, not one that quotes it. */
export function messageWith(widget: Widget, text: string): Locator {
  return widget.log.locator(".message", { has: widget.page.locator(TEXT, { hasText: text }) });
}

export const messageTexts = (widget: Widget) => widget.log.locator(TEXT).allTextContents();

export function expectTexts(widget: Widget, texts: string[]): Promise<void> {
  return expect.poll(() => messageTexts(widget)).toEqual(texts);
}

export async function chooseFromMenu(widget: Widget, choice: string): Promise<void> {
  await widget.button("Menu").click();
  await widget.button(choice).click();
}

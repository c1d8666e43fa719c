// The permission window and the service worker in Chromium. A browser's own push service is out of reach, so the
// subscription is one of ours, and what that service decrypts goes to the worker through DevTools.

import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type BrowserContext, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from "vitest";
import { storedRegistrations } from "../../test/server/notifier/stored.js";
import { startPushService } from "../../test/support/pushService.js";
import { chromiumOptions } from "../support/browser.js";
import { htmlPage } from "../support/site.js";
import { startStage } from "../support/stage.js";
import { Widget } from "../support/widget.js";

const NOTIFY = "Notify me when Tea Shop replies";
const IS_ON = "You can close this tab";
const KEEP_OPEN = "Keep this tab open";

const folder = mkdtempSync(join(tmpdir(), "simplex-push-"));
const service = await startPushService();
let context: BrowserContext;
/** Of the latest subscription. */
let pushes;

beforeAll(async () => {
  // Chromium shows no notification in a context that keeps nothing.
  context = await chromium.launchPersistentContext(join(folder, "profile"), await chromiumOptions());
  await context.exposeFunction("subscribeOnLoopback", (vapidKey) => {
    const made = service.subscribe(vapidKey);
    pushes = made.pushes;
    return made.subscription;
  });
  await context.addInitScript(() => {
    if (!window.PushManager) return;
    PushManager.prototype.subscribe = async ({ applicationServerKey }) => {
      const json = await window.subscribeOnLoopback(applicationServerKey);
      return { toJSON: () => json };
    };
  });
});
afterEach(() =>
  Promise.all(
    context
      .pages()
      .slice(1)
      .map((page) => page.close()),
  ),
);
afterAll(async () => {
  await context.close();
  service.close();
  await rm(folder, { recursive: true });
});

async function openStage(isolated: boolean, gateway = {}) {
  const dir = mkdtempSync(join(folder, "push-"));
  const stage = await startStage({
    isolated,
    gateway: { metrics: { port: 0 }, push: { dir, pushServices: [service.origin] }, ...gateway },
  });
  onTestFinished(() => stage.close());
  await context.grantPermissions(["notifications"], { origin: stage.gatewayOrigin });
  return { ...stage, stored: () => storedRegistrations(dir) };
}

async function openWindow(widget: Widget): Promise<Page> {
  const [popup] = await Promise.all([context.waitForEvent("page"), widget.button(NOTIFY).click()]);
  return popup;
}

async function turnOn(widget: Widget): Promise<void> {
  const popup = await openWindow(widget);
  await Promise.all([popup.waitForEvent("close"), popup.getByRole("button", { name: NOTIFY }).click()]);
  await widget.dialog.getByText(IS_ON).waitFor();
  expect(await widget.dialog.getByText(KEEP_OPEN).count()).toBe(0);
}

/** Gives the worker its push, then taps the notification. Gives what it showed and the URL that it opened. */
async function deliverAndTap(origin: string, data: string) {
  const devTools = await context.newCDPSession(context.pages()[0]);
  const registrations = [];
  devTools.on("ServiceWorker.workerRegistrationUpdated", (event) =>
    registrations.push(...event.registrations),
  );
  await devTools.send("ServiceWorker.enable");
  const find = () =>
    registrations.findLast(({ scopeURL, isDeleted }) => scopeURL.startsWith(origin) && !isDeleted);
  await expect.poll(find).toBeDefined();
  const worker = () => context.serviceWorkers().findLast((worker) => worker.url().startsWith(origin));
  // Chromium may drop a notification that is listed while it is being shown, so that is waited for first.
  await expect.poll(worker).toBeDefined();
  await worker().evaluate(() => {
    const show = self.registration.showNotification.bind(self.registration);
    self.shown = new Promise((resolve) => {
      self.registration.showNotification = (...args) => show(...args).then(resolve);
    });
  });
  await devTools.send("ServiceWorker.deliverPushMessage", {
    origin,
    registrationId: find().registrationId,
    data,
  });
  await worker().evaluate(() => self.shown);
  await expect
    .poll(() => worker().evaluate(async () => (await self.registration.getNotifications()).length))
    .toBe(1);
  await devTools.detach();
  // Only a real tap may open a window.
  return worker().evaluate(async () => {
    const [notification] = await self.registration.getNotifications();
    const opened = new Promise((resolve) => (self.clients.openWindow = resolve));
    const tap = Object.assign(new Event("notificationclick"), { notification, waitUntil() {} });
    self.dispatchEvent(tap);
    return { title: notification.title, body: notification.body, url: await opened };
  });
}

test.each([
  ["widget.js", false],
  ["embed.js", true],
])("with %s, a reply finds the visitor, and leads back to the open chat", async (_, isolated) => {
  const stage = await openStage(isolated);
  const url = `${stage.page()}#shelf`;
  const widget = await Widget.visit(context, url, isolated);
  await widget.open();
  await widget.send("Hello?", "Vera");
  await widget.sees("Answer to Hello");
  await turnOn(widget);
  expect(widget.errors).toEqual([]);
  // Within a random key, three letters come up by chance.
  expect(JSON.stringify(await stage.stored())).not.toMatch(/\bTea|Vera|shelf/);
  await widget.page.close();
  // A closing tab's sockets outlive it for a moment, and a message that it still takes needs no push.
  await expect.poll(stage.gatewayMetrics).toMatch(/_connections\{origin="http:\/\/127[^}]*\} 0/);

  await stage.owner.tell("Vera", "It has arrived");
  await expect.poll(() => pushes).toHaveLength(1);
  const shown = await deliverAndTap(stage.gatewayOrigin, pushes[0].text);
  expect(shown).toMatchObject({ title: "Tea Shop", body: "You have a reply" });
  const back = await Widget.visit(context, shown.url, isolated);
  await back.sees("It has arrived");
  expect(back.page.url()).toBe(url);
  await back.deleteConversation();
  await expect.poll(stage.stored).toEqual([]);
});

test("on the chat page, which has a manifest, turning it off leaves nothing in the browser either", async () => {
  const stage = await openStage(false, { anyAddress: true });
  const widget = await Widget.visit(
    context,
    `${stage.gatewayOrigin}/chat#${encodeURIComponent(stage.config.address)}`,
  );
  // The chat is the whole page there.
  const { page } = widget;
  const { errors, data } = await (await context.newCDPSession(page)).send("Page.getAppManifest");
  expect([errors, JSON.parse(data).display]).toEqual([[], "standalone"]);
  await page.getByRole("textbox", { name: "Name", exact: true }).fill("Vera");
  await page.getByRole("textbox", { name: "Message", exact: true }).fill("Hello?");
  await page.getByRole("button", { name: "Send", exact: true }).click();
  Object.assign(widget, { dialog: page.locator("body") });
  await turnOn(widget);
  const traces = () =>
    page.evaluate(
      async () => [...(await navigator.serviceWorker.getRegistrations()), ...(await caches.keys())].length,
    );
  expect(await traces()).toBe(2);
  await widget.button(NOTIFY).click();
  await expect.poll(traces).toBe(0);
  await expect.poll(stage.stored).toEqual([]);
});

test("a refusal is explained, and a page that cuts its openers off can ask again", async () => {
  const stage = await openStage(false);
  const url = stage.site.page(htmlPage({ body: stage.tag() }), {
    "cross-origin-opener-policy": "same-origin",
  });
  await context.clearPermissions();
  await context.grantPermissions([], { origin: stage.gatewayOrigin });
  const widget = await Widget.visit(context, url);
  await widget.open();
  await widget.send("Hello", "Vera");
  const popup = await openWindow(widget);
  await popup.getByRole("button", { name: NOTIFY }).click();
  await popup.getByRole("status").getByText("Notifications are blocked").waitFor();
  expect(await popup.evaluate(() => opener)).toBeNull();
  expect([await stage.stored(), await widget.dialog.getByText(IS_ON).count()]).toEqual([[], 0]);

  await context.grantPermissions(["notifications"], { origin: stage.gatewayOrigin });
  await popup.getByRole("button", { name: NOTIFY }).click();
  await widget.dialog.getByText(IS_ON).waitFor();
});

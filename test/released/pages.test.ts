// A page, a proxy or a monitor that was set up for a release meets the same answers today.

import { readFile } from "node:fs/promises";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { launchChromium } from "../../e2e/support/browser.js";
import { htmlPage, scriptTag } from "../../e2e/support/site.js";
import { recordEvents, Widget } from "../../e2e/support/widget.js";
import { type Installation, releases, today } from "./installation.js";
import { answer, openShop, question } from "./shop.js";

let browser: Browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser.close());

/** Uses each attribute and method of the first release, and returns what the page could observe. */
async function usePage(installation: Installation, { site, addresses }) {
  const tag = scriptTag({
    src: site.serve("/widget.js", await readFile(installation.path("./widget.js"))),
    "data-address": addresses.bot,
    "data-router": addresses.router,
    "data-gateway": addresses.gateway,
    "data-accent": "magenta",
    "data-dark-mode": "true",
    "data-position": "bottom-left",
    "data-welcome": "A welcome of the page's own",
    "data-locale": "en",
    "data-upload-url": "https://upload.example/",
    "data-strings": JSON.stringify({ send: "Post" }),
  });
  const early = `<script>(window.SimplexWidget ||= []).push(["open"])</script>`;
  const context = await browser.newContext();
  await context.addInitScript(recordEvents);
  const widget = await Widget.visit(context, site.page(htmlPage({ lang: "de", body: early + tag })));
  const { page } = widget;
  const call = (method: string, argument?) =>
    page.evaluate(([method, argument]) => void window.SimplexWidget[method](argument), [method, argument]);
  const emitted = (type: string) =>
    page.waitForFunction((type) => window.widgetEvents.some(([name]) => name === type), type);
  const looks = async () => ({
    onTheLeft: (await widget.dialog.boundingBox()).x < 100,
    ...(await widget.dialog.evaluate((dialog) => ({
      darkMode: getComputedStyle(dialog).color.match(/\d+/)[0] > 128,
      hasAccent: [...dialog.querySelectorAll("*")].some((element) =>
        /^(rgb\(255, 0, 255\)|color\(srgb 1 0 1\))$/.test(getComputedStyle(element).backgroundColor),
      ),
    }))),
  });

  await widget.sees("A welcome of the page's own");
  await widget.name.fill("Ann");
  await widget.message.fill(question("apples"));
  // In one task, so that the answer finds the window closed.
  await widget.button("Post").evaluate((button) => (button.click(), window.SimplexWidget.close()));
  await emitted("unread");
  await call("toggle");
  await widget.sees(answer("apples"));
  await expect.poll(looks).toMatchObject({ onTheLeft: true, darkMode: true });
  await call("setDarkMode", false);
  await expect.poll(looks).toEqual({ onTheLeft: true, darkMode: false, hasAccent: true });
  await call("update", { position: "bottom-right", accentColor: "teal" });
  await expect.poll(looks).toEqual({ onTheLeft: false, darkMode: false, hasAccent: false });
  await call("push", ["destroy"]);
  await widget.element.waitFor({ state: "detached" });
  expect(widget.errors).toEqual([]);
  await call("init", { address: "https://cut.example/a#" });
  await call("open");
  await emitted("error");

  const events = await page.evaluate(() => window.widgetEvents);
  const methods = await page.evaluate(() => Object.keys(window.SimplexWidget));
  await context.close();
  const named = (...names: string[]) => events.filter(([name]) => names.includes(name));
  const [[, error]] = named("error");
  return {
    methods: Object.fromEntries(methods.map((name) => [name, true])),
    openings: named("open", "close").map(([name]) => name),
    unread: named("unread")[0],
    readyCount: named("ready").length,
    error: { code: error.code, cause: typeof error.cause },
  };
}

/** The status and the headers that others rely on, for each route, and the name of each metric. */
async function askGateway(installation: Installation, shop) {
  const gateway = await shop.gateway(installation, "--metrics-port", "0");
  const metrics = await (await fetch(await gateway.printed(/Metrics: +(\S+)\n/))).text();
  const answers = Object.fromEntries(metrics.match(/^# TYPE .*/gm).map((line) => [line, true]));
  const base = await gateway.printed(/Info page: +(\S+)\n/);
  for (const path of ["/", "/healthz", "/widget.js", await gateway.printed(/Widget: +(\S+)\n/), "/nothing"]) {
    const { status, headers } = await fetch(new URL(path, base));
    const kept = ["content-type", "cache-control", "access-control-allow-origin"].map((name) =>
      headers.get(name),
    );
    answers[path.replace(/.*\.\w{32}\.js/, "the pinned script")] = [status, ...kept];
  }
  await gateway.stop();
  return answers;
}

describe.each(releases)("$commit", ({ released }) => {
  test("a page's attributes, calls and events do what they did", async () => {
    const shop = await openShop(released);
    await shop.router(today);
    await Promise.all([shop.bot(today), shop.gateway(today)]);
    const before = await usePage(released, shop);
    expect(await usePage(today, shop)).toMatchObject(before);
  });

  test("the gateway has the same routes and metrics", async () => {
    const shop = await openShop(released);
    await shop.router(today);
    const before = await askGateway(released, shop);
    expect(before["the pinned script"][0]).toBe(200);
    expect(await askGateway(today, shop)).toMatchObject(before);
  });
});

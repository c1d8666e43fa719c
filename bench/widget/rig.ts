// What the browser benchmarks run on, all on loopback: Chromium, a site, a gateway, a home router, and an owner
// on a second router.

import { once } from "node:events";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type BrowserContext, chromium, type Page } from "playwright-core";
import { chromiumOptions } from "../../e2e/support/browser.js";
import { bundle } from "../../e2e/support/bundle.js";
import { htmlPage, scriptTag, startSite } from "../../e2e/support/site.js";
import { buildWidget } from "../../scripts/build/widget.mjs";
import { spawnTypeScript } from "../../scripts/typescript.mjs";
import { startOwner, WELCOME } from "./owner.js";

/** About as long as a very short message takes to type. The widget makes its keys meanwhile. */
const TYPING_MS = 500;

/** Chromium is still busy starting for seconds after it has answered. Gives up on a machine that stays busy. */
export async function machineIdle(): Promise<void> {
  const busyMs = () => cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys, 0);
  for (let tries = 0; tries < 20; tries++) {
    const before = busyMs();
    await setTimeout(500);
    if (busyMs() - before < 75) return;
  }
}

/** The finished widget.js, or the file in WIDGET_JS. */
async function widgetScript(folder: string): Promise<string> {
  const { WIDGET_JS } = process.env;
  return WIDGET_JS ? readFile(WIDGET_JS, "utf8") : (await buildWidget(folder)).code;
}

/** One page with the widget. Playwright's locators are not used, because they do much work in the page. */
export class Visitor {
  constructor(readonly page: Page) {}

  shown(text: string, ...statuses: string[]): Promise<number> {
    return this.page.evaluate((args) => window.probe.shown(...args), [text, ...statuses]);
  }

  times(): Promise<Record<string, number>> {
    return this.page.evaluate(() => window.probe.times);
  }

  async type(selector: string, text: string): Promise<void> {
    await this.page.evaluate((selector) => window.probe.focus(selector), selector);
    await this.page.keyboard.insertText(text);
  }

  /** Opens the widget and fills in a name. Gives the milliseconds from an open socket to the profile. */
  async open(): Promise<number> {
    await this.page.evaluate(() => window.SimplexWidget.open());
    const elapsed = (await this.shown(WELCOME)) - (await this.times()).socketOpen;
    await this.type("input:not([type=file])", "Visitor");
    await setTimeout(TYPING_MS);
    return elapsed;
  }

  /** Gives the milliseconds from Enter to the first check mark. */
  async send(text: string): Promise<number> {
    await this.type("textarea", text);
    const [sent] = await Promise.all([
      this.shown(text, "sent", "delivered"),
      this.page.keyboard.press("Enter"),
    ]);
    return sent - (await this.times()).enter;
  }
}

export type Rig = Awaited<ReturnType<typeof startRig>>;

async function startRig(folder: string, { home, far, gateway }: Record<string, string>) {
  const [script, probe] = await Promise.all([
    widgetScript(folder),
    bundle(new URL("probe.ts", import.meta.url)),
  ]);
  const site = await startSite();
  const owner = await startOwner(far);
  const config = { address: owner.address, router: home, gateway };
  const attributes = Object.entries(config).map(([name, value]) => [`data-${name}`, value]);
  /** The URL of a page whose script tag loads `src`. */
  const pageWith = (src: string) =>
    site.page(htmlPage({ body: scriptTag({ src, ...Object.fromEntries(attributes) }) }));
  const src = site.serve("/widget.js", script);
  const url = pageWith(src);

  /** A new browser, with nothing compiled or cached. Playwright's ordinary contexts keep IndexedDB in memory. */
  async function inNewBrowser<Result>(visit: (page: Page, context: BrowserContext) => Promise<Result>) {
    const profile = await mkdtemp(join(folder, "profile-"));
    const context = await chromium.launchPersistentContext(profile, await chromiumOptions());
    try {
      await context.addInitScript(probe);
      await machineIdle();
      return await visit(context.pages()[0], context);
    } finally {
      await context.close();
    }
  }

  /** A visitor whose first message the owner has accepted. */
  async function startChat(page: Page): Promise<Visitor> {
    const visitor = new Visitor(page);
    await page.goto(url);
    await visitor.open();
    await visitor.send("Hello");
    await owner.accept();
    await visitor.shown("Hello", "delivered");
    return visitor;
  }

  return { script, src, site, config, url, pageWith, owner, inNewBrowser, startChat };
}

/** The routers are Ed448 smp-servers if SMP_SERVER names the program, and else embedded ones, with Ed25519. */
export async function withRig({ roundTripMs = 0 }, benchmark: (rig: Rig) => Promise<void>): Promise<never> {
  const folder = await mkdtemp(join(tmpdir(), "simplex-bench-"));
  const network = await spawnTypeScript(new URL("network.ts", import.meta.url), [`${roundTripMs}`], {
    stdio: ["ignore", "inherit", "inherit", "ipc"],
  });
  network.on("exit", () => process.exit(1));
  const [addresses] = await once(network, "message");
  console.log(
    `Routers: ${process.env.SMP_SERVER ? "smp-server, Ed448" : "embedded, Ed25519 (set SMP_SERVER for Ed448)"}`,
  );
  console.log(`Machine: ${cpus().length} × ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}`);
  try {
    await benchmark(await startRig(folder, addresses));
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  }
  await rm(folder, { recursive: true, force: true });
  process.exit();
}

import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import type { BrowserContextOptions } from "playwright-core";
import { afterAll, beforeAll } from "vitest";
import { browserOptions } from "../../scripts/build/browserOptions.mjs";
import { launchChromium } from "../support/browser.js";
import { htmlPage, startSite } from "../support/site.js";
import { Widget } from "../support/widget.js";
import { NOW } from "./scenes.js";

/** Every test runs under this, so nothing in the UI can come to depend on more. */
export const STRICT_CSP =
  "default-src 'none'; script-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'";

export const PHONE = { viewport: { width: 375, height: 720 }, hasTouch: true, isMobile: true };

/** The widget over the scripted session, which is `fake` in the page. */
export class ScriptedWidget extends Widget {
  async show({ press = [], attach = undefined, ...scene }): Promise<void> {
    await this.fake("show", scene);
    if (attach) await this.attach(attach);
    for (const name of press) await this.button(name).last().click();
  }

  /** Picks files, given as their bytes by name. */
  async attach(files: Record<string, ArrayLike<number>>): Promise<void> {
    const picked = Object.entries(files).map(([name, bytes]) => ({
      name,
      mimeType: name.endsWith(".png") ? "image/png" : "application/octet-stream",
      buffer: Buffer.from(bytes),
    }));
    await this.dialog.locator("input[type=file]").setInputFiles(picked);
  }

  /** Calls an export of fakeSession.ts. */
  fake(name: string, ...args: unknown[]): Promise<unknown> {
    return this.page.evaluate(([name, args]) => fake[name](...args), [name, args]);
  }

  /** The arguments of each call of this command. */
  calls(command: string): Promise<unknown[][]> {
    return this.page.evaluate(
      (command) => fake.calls.filter(([name]) => name === command).map((call) => call.slice(1)),
      command,
    );
  }

  row(id: string) {
    return this.log.locator(`[data-id="${id}"]`);
  }

  /** Waits until effects have run and the result is painted. */
  async settle(): Promise<void> {
    await this.page.evaluate(async () => {
      for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    });
  }
}

export async function startHarness() {
  const entryPoints = [fileURLToPath(new URL("fakeSession.ts", import.meta.url))];
  const [{ outputFiles }, browser, site] = await Promise.all([
    build({ ...browserOptions, entryPoints, globalName: "fake", write: false }),
    launchChromium(),
    startSite(),
  ]);
  const body = `<button id="site">Site</button><script src="${site.serve("/fake.js", outputFiles[0].contents)}"></script>`;
  const tabs = new Map<string, ScriptedWidget>();

  async function openTab(options: BrowserContextOptions): Promise<ScriptedWidget> {
    const context = await browser.newContext({
      viewport: { width: 900, height: 760 },
      timezoneId: "UTC",
      locale: "en-US",
      ...options,
    });
    await context.addInitScript((now) => (Date.now = () => now), NOW);
    return new ScriptedWidget(await context.newPage());
  }

  return {
    /** Loads a fresh page. Its tab is shared by the tests with the same options, since a tab is slow to open. */
    async visit(
      scene,
      {
        csp = `${STRICT_CSP}; img-src data: blob:; media-src blob:`,
        colorScheme = "light",
        forcedColors = "none",
        reducedMotion = "reduce",
        ...options
      }: BrowserContextOptions & { csp?: string } = {},
    ) {
      const key = JSON.stringify(options);
      if (!tabs.has(key)) tabs.set(key, await openTab(options));
      const widget = tabs.get(key);
      await widget.page.emulateMedia({ colorScheme, forcedColors, reducedMotion });
      await widget.page.goto(site.page(htmlPage({ body }), { "content-security-policy": csp }));
      widget.errors.length = 0;
      await widget.show(scene);
      return widget;
    },
    close: () => Promise.all([browser.close(), site.close()]),
  };
}

/** Gives a test file one browser. */
export function useHarness() {
  let harness: Awaited<ReturnType<typeof startHarness>>;
  beforeAll(async () => void (harness = await startHarness()));
  afterAll(() => harness.close());
  return (...args: Parameters<typeof harness.visit>) => harness.visit(...args);
}

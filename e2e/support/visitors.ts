import type { Browser, BrowserContextOptions, LaunchOptions } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe } from "vitest";
import { launchChromium } from "./browser.js";
import { MODES, type Stage, type StageOptions, startStage } from "./stage.js";
import { Widget } from "./widget.js";

/** Gives a test file a stage and a browser. The stage's fields are there once the tests run. */
export function useStage({
  isolated,
  onlyOwnSite,
  gateway,
  ...launchOptions
}: LaunchOptions & StageOptions = {}) {
  const stage = {} as Stage;
  let browser: Browser;
  let visitors = 0;

  beforeAll(async () => {
    browser = await launchChromium(launchOptions);
    Object.assign(stage, await startStage({ isolated, onlyOwnSite, gateway }));
  });
  afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
  afterAll(() => Promise.all([browser.close(), stage.close()]));

  /** Somebody with a name and a browser profile of their own. */
  async function newVisitor(options?: BrowserContextOptions) {
    const context = await browser.newContext(options);
    const name = `Visitor ${++visitors}`;
    const visit = (url = stage.page()) => Widget.visit(context, url, isolated);
    return {
      context,
      name,
      visit,
      heard: () => stage.owner.heardFrom(name),
      /** A tab in which the visitor has asked "Hello?" and been answered. */
      async startChat(url?: string) {
        const widget = await visit(url);
        await widget.open();
        await widget.send("Hello?", name);
        await widget.sees("Answer to Hello");
        return widget;
      },
    };
  }

  return { stage, newVisitor };
}

/** Runs the tests that `define` declares once with widget.js and once with embed.js. */
export function inBothModes(
  define: (tools: ReturnType<typeof useStage> & { isolated: boolean }) => void,
  options?: Parameters<typeof useStage>[0],
): void {
  describe.each(MODES)("$script", ({ isolated }) =>
    define({ ...useStage({ ...options, isolated }), isolated }),
  );
}

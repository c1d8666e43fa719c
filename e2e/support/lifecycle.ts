// Ways to stop a tab. Each resolves with the function that lets it run again.

import type { Page } from "playwright-core";

/** Freezes it as Chromium does a background tab, with a `freeze` event. */
export async function freeze(page: Page) {
  // Only a hidden page can be frozen, and Playwright keeps every page visible from a DevTools session of its
  // own, to which there is no public way.
  const devtools = page._connection.toImpl(page).delegate._mainFrameSession._client;
  await devtools.send("Emulation.setFocusEmulationEnabled", { enabled: false });
  await devtools.send("Page.setWebLifecycleState", { state: "frozen" });
  return async () => {
    await devtools.send("Page.setWebLifecycleState", { state: "active" });
    await devtools.send("Emulation.setFocusEmulationEnabled", { enabled: true });
  };
}

/** Stops it without warning, as an endless loop would. */
export async function hang(page: Page) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Debugger.enable");
  const paused = new Promise((resolve) => devtools.once("Debugger.paused", resolve));
  await devtools.send("Runtime.evaluate", { expression: "setTimeout(() => { debugger })" });
  await paused;
  return () => devtools.send("Debugger.disable");
}

/** There is no way back from this one. */
export async function crash(page: Page): Promise<void> {
  const devtools = await page.context().newCDPSession(page);
  const crashed = page.waitForEvent("crash");
  devtools.send("Page.crash").catch(() => "a crashed page does not answer");
  await crashed;
}

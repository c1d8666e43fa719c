// What is played in both Firefox and WebKit.

import { expect } from "vitest";
import { TEA_SHOP } from "./owner.js";
import { htmlPage } from "./site.js";
import type { Stage } from "./stage.js";
import { evaluate } from "./tab.js";
import { TabWidget } from "./tabWidget.js";

const ENTER = "\uE006";

/** Runs in the browser: the names under which conversations are stored. */
export async function storedNames() {
  const databases = (await indexedDB.databases()).map(({ name }) => name);
  const secrets = Object.keys(localStorage).filter((key) => !key.includes(":token"));
  return [...databases, ...secrets, ...(await caches.keys())];
}

/** From the greeting to the deletion, with a reload and a second tab, under a strict CSP. */
export async function playConversation(browser, stage: Stage, name: string): Promise<void> {
  const needs = stage.isolated
    ? `frame-src ${stage.gatewayOrigin}`
    : `connect-src ${new URL(stage.config.gateway).origin}`;
  const url = stage.site.page(htmlPage({ body: stage.tag() }), {
    "content-security-policy": `default-src 'none'; script-src 'self'; img-src data:; ${needs}`,
  });
  const first = await TabWidget.open(await browser.newTab(), url);
  for (const shown of Object.values(TEA_SHOP)) await first.sees(shown);

  await first.fill("Name", name);
  await first.fill("Message", `Hello?${ENTER}`);
  await first.sees("Answer to Hello");
  await first.sees('aria-label="Delivered"');

  await first.tab.reload();
  await first.sees("Answer to Hello");
  await first.ask("Reloaded");

  const second = await TabWidget.open(await browser.newTab(), url);
  await second.ask("Second tab");
  await first.sees("Answer to Second tab");
  await first.tab.close();
  await second.ask("Alone");
  expect(stage.owner.heardFrom(name)).toEqual(["Hello?", "Reloaded?", "Second tab?", "Alone?"]);

  expect(await second.evaluate(storedNames)).not.toEqual([]);
  await second.deleteConversation();
  await expect.poll(() => stage.owner.wasLeftBy(name)).toBe(true);
  await expect.poll(() => second.evaluate(storedNames)).toEqual([]);
  await second.tab.close();
}

/** The owner writes while the browser is not running. `settle` waits for what the browser writes late. */
export async function playRestart(
  profile,
  stage: Stage,
  name: string,
  settle = async () => {},
): Promise<void> {
  const url = stage.page();
  const before = await profile.launch();
  const widget = await TabWidget.open(await before.newTab(), url);
  await widget.ask("Hello", name);
  await settle();
  await before.quit();
  await stage.owner.tell(name, "While you were away");

  const after = await profile.launch();
  const tab = await after.newTab();
  await tab.goto(url);
  const bubble = () =>
    document.querySelector("simplex-widget")?.shadowRoot.querySelector("button")?.outerHTML ?? "";
  await expect.poll(() => evaluate(tab, bubble)).toMatch(/>[12]</);
  const again = await TabWidget.open(tab, url);
  for (const text of ["Answer to Hello", "While you were away"]) await again.sees(text);
  await again.ask("Still there");
  expect(stage.owner.chatsWith(name)).toHaveLength(1);
  await after.quit();
}

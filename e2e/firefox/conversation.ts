// Plays one conversation in Firefox: node scripts/run.mjs e2e/firefox/conversation.ts
// It needs firefox-esr on PATH, or FIREFOX_PATH.

import assert from "node:assert/strict";
import { bundle } from "../support/bundle.js";
import { TEA_SHOP } from "../support/owner.js";
import { htmlPage, scriptTag } from "../support/site.js";
import { startStage } from "../support/stage.js";
import { launchFirefox, until } from "./firefox.js";

const ENTER = "\uE006";

const firefox = await launchFirefox();
const stage = await startStage();

async function openWidget(url: string) {
  const tab = await firefox.newTab(url);
  /** The middle of the control with this text or label, once it is there and at rest. */
  const find = (name: string) =>
    tab.evaluate((name) => {
      const root = document.querySelector("simplex-widget")?.shadowRoot;
      const control = [...(root?.querySelectorAll("button, input, textarea") ?? [])].findLast((element) =>
        (element.ariaLabel ?? (element.labels[0] ?? element).textContent).trim().startsWith(name),
      );
      const moving = root?.getAnimations().some(({ effect }) => effect.getTiming().iterations === 1);
      const { x, y, width, height } = control?.getBoundingClientRect() ?? {};
      return control && !moving && { x: Math.round(x + width / 2), y: Math.round(y + height / 2) };
    }, name);
  async function click(name: string) {
    await until(name, () => find(name));
    await tab.click(await find(name));
  }
  const markup = () =>
    tab.evaluate(() => document.querySelector("simplex-widget")?.shadowRoot.innerHTML ?? "");
  await click("Talk to us privately");
  return {
    ...tab,
    click,
    sees: (text: string) => until(text, async () => (await markup()).includes(text)),
    fill: (field: string, text: string) => click(field).then(() => tab.type(text)),
  };
}

async function step(name: string, action: () => Promise<unknown>) {
  await action();
  console.log(`ok  ${name}`);
}

try {
  console.log(`Firefox ${firefox.version}`);
  const policy = `default-src 'none'; script-src 'self'; connect-src ${stage.config.gateway}; img-src data:`;
  const url = stage.site.page(htmlPage({ body: stage.tag() }), { "content-security-policy": policy });
  const first = await openWidget(url);
  let second;

  await step("shows the business under a strict CSP", async () => {
    for (const shown of Object.values(TEA_SHOP)) await first.sees(shown);
  });
  await step("sends a first message and gets the reply", async () => {
    await first.fill("Name", "Fox");
    await first.fill("Message", `Hello?${ENTER}`);
    await first.sees("Answer to Hello");
    await first.sees('aria-label="Delivered"');
  });
  await step("carries on after a reload", async () => {
    await first.reload();
    await first.sees("Answer to Hello");
    await first.fill("Message", `Reloaded?${ENTER}`);
    await first.sees("Answer to Reloaded");
  });
  await step("sends from a second tab, which then takes over", async () => {
    second = await openWidget(url);
    await second.fill("Message", `Second tab?${ENTER}`);
    await first.sees("Answer to Second tab");
    await first.close();
    await second.fill("Message", `Alone?${ENTER}`);
    await second.sees("Answer to Alone");
    assert.deepEqual(stage.owner.heardFrom("Fox"), ["Hello?", "Reloaded?", "Second tab?", "Alone?"]);
  });
  await step("deletes the conversation", async () => {
    for (const name of ["Menu", "Delete conversation", "Delete"]) await second.click(name);
    await until("the owner is told", () => stage.owner.wasLeftBy("Fox"));
    await until("the secret is gone", () => second.evaluate(() => localStorage.length === 0));
    assert.deepEqual(await second.evaluate(() => indexedDB.databases()), []);
  });
  await step("logs no error", async () => assert.deepEqual(firefox.errors, []));
  // The fence rests on how the engine treats a failed request in a transaction.
  await step("fences off a former owner of the store", async () => {
    const script = await bundle(new URL("../storage/storePage.ts", import.meta.url), "storePage");
    const tab = await firefox.newTab(
      stage.site.page(scriptTag({ src: stage.site.serve("/store.js", script) })),
    );
    const outcome = await tab.evaluate(async () => {
      const open = () => window.storePage.IndexedDbStore.open("chat", () => undefined);
      const [former, current] = [await open(), await open()];
      const fault = await former
        .commit([{ table: "t", key: 1, value: Uint8Array.of(1) }])
        .catch((e) => e.fault);
      return { fault, stored: await current.list("t") };
    });
    assert.deepEqual(outcome, { fault: "fenced", stored: [] });
  });
} catch (error) {
  console.error("Firefox logged:", firefox.errors);
  throw error;
} finally {
  await Promise.all([firefox.close(), stage.close()]);
}

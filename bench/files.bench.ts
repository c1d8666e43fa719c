// A file through the whole widget, on loopback, beside the bare hashing and encryption that it needs.
// `npm run bench -- files N` makes N visits in place of 3.

import { randomBytes } from "node:crypto";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { chromiumOptions } from "../e2e/support/browser.js";
import { bundle } from "../e2e/support/bundle.js";
import { startStage } from "../e2e/support/stage.js";
import { Widget } from "../e2e/support/widget.js";
import { MemoryStore } from "../src/agent/store/memoryStore.js";
import { startBot } from "../src/server/bot/bot.js";
import { startFileRouter } from "../src/server/fileRouter/fileRouter.js";
import { MB } from "../src/xftp/chunks.js";
import { relayMemory } from "./files/relayMemory.js";
import { devtools, stopWatchingNetwork } from "./widget/devtools.js";
import { figure, median, repeat, report } from "./widget/report.js";
import { machineIdle } from "./widget/rig.js";

const VISITS = Number(process.argv[2] ?? 3);
const SIZE = 25 * MB;
/** Large enough to have a chunk in each stage of the work at once. */
const HALF = 12 * MB;

const folder = await mkdtemp(join(tmpdir(), "simplex-bench-"));
const fileRouter = await startFileRouter({ quota: Infinity });
const stage = await startStage({
  gateway: { files: { routers: [fileRouter.address], limits: { bytesPerHour: Infinity } } },
});
let onChat: (id: number) => void;
const owner = await startBot({
  router: stage.ownerRouter,
  store: new MemoryStore(),
  profile: { name: "Shop" },
  fileRouters: [fileRouter.address],
  onMessage: (chat) => onChat(chat.id),
});
const barePage = await bundle(new URL("files/barePage.ts", import.meta.url), "bare");
let files = 0;

/** In the page: clicks, and gives the milliseconds until the upload's progress bar goes, or the file is saved. */
function clickAndTime(button: HTMLElement, direction: string): Promise<number> {
  const root = button.getRootNode() as ShadowRoot;
  const start = performance.now();
  return new Promise((resolve) => {
    const done = () => resolve(performance.now() - start);
    let begun = false;
    HTMLAnchorElement.prototype.click = done;
    new MutationObserver(() => {
      if (root.querySelector("[role=progressbar]")) begun = true;
      else if (begun && direction === "up") done();
    }).observe(root, { childList: true, subtree: true });
    button.click();
  });
}

async function visit() {
  // Playwright's ordinary contexts keep the Cache API in memory.
  const context = await chromium.launchPersistentContext(
    await mkdtemp(join(folder, "profile-")),
    await chromiumOptions(),
  );
  const widget = await Widget.visit(context, stage.page({ "data-address": owner.address }));
  const { page } = widget;
  await stopWatchingNetwork(page);
  const { longestTask, heapKB } = await devtools(page);
  const chatId = new Promise<number>((resolve) => (onChat = resolve));
  await widget.open();
  await widget.send("Hello", "Visitor");
  await widget.status("Delivered").waitFor();

  /** Makes a transfer ready, and gives the function that runs it. */
  async function prepare(direction: "up" | "down", size: number): Promise<() => Promise<number>> {
    const name = `file ${++files}.bin`;
    const content = randomBytes(size);
    if (direction === "up") {
      await writeFile(join(folder, name), content);
      await widget.dialog.locator("input[type=file]").setInputFiles(join(folder, name));
    } else await owner.withChat(await chatId, (chat) => chat.sendFile({ name, data: new Blob([content]) }));
    const button = await (
      direction === "up" ? widget.sendButton : widget.log.getByRole("button", { name })
    ).elementHandle();
    await machineIdle();
    return async () => {
      const elapsed = await button.evaluate(clickAndTime, direction);
      if (await widget.button("Retry").count()) throw new Error("the transfer failed");
      return elapsed;
    };
  }

  /** What is alive, buffers included: each sample follows a collection. */
  async function peakHeapMB(transfer: () => Promise<unknown>): Promise<number> {
    const before = await heapKB();
    let peak = before;
    let running = true;
    const finished = transfer().finally(() => (running = false));
    while (running) peak = Math.max(peak, await heapKB());
    await finished;
    return (peak - before) / 1000;
  }

  const results: Record<string, number> = {};
  for (const direction of ["up", "down"] as const) {
    results[direction] = await (await prepare(direction, SIZE))();
    results[`${direction}Task`] = (await longestTask(await prepare(direction, SIZE))).taskMs;
    results[`${direction}HalfHeap`] = await peakHeapMB(await prepare(direction, HALF));
    results[`${direction}Heap`] = await peakHeapMB(await prepare(direction, SIZE));
  }
  await page.goto(stage.site.page("<!doctype html>"));
  await page.addScriptTag({ content: barePage });
  await machineIdle();
  Object.assign(results, await page.evaluate((size) => window.bare.measure(size), SIZE));
  await context.close();
  return results;
}

try {
  const visits = await repeat(VISITS, visit);
  const of = (name: string) => median(visits[name]);
  const relay = await relayMemory(stage.config.router, fileRouter);
  const rows = [
    ["up", of("bareUp")],
    ["down", of("bareDown")],
  ].flatMap(([way, bare]) => [
    [`25 MB ${way}, ms`, figure(of(way), bare, 1.5 * bare)],
    [`  longest task (${way}), ms`, figure(of(`${way}Task`), undefined, 50)],
    // One chunk more or less, by when the samples fall.
    [`  peak heap (${way}), MB`, figure(of(`${way}Heap`), of(`${way}HalfHeap`), of(`${way}HalfHeap`) + 4.2)],
    [`  gateway, for a stalled transfer (${way}), KB`, figure(relay[way], undefined, 2000)],
  ]);
  report(
    `the same cryptography on bytes in memory; for the heap, a file of 12 MB. Medians of ${VISITS} visits.`,
    Object.fromEntries(rows),
  );
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}
await Promise.all([owner.close(), stage.close(), fileRouter.close()]);
await rm(folder, { recursive: true, force: true });
process.exit();

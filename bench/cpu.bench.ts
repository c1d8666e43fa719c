// The CPU time of one message, beside the bare primitives that it needs. Sending never turns the ratchet.
// Receiving does, because the owner has had our receipt for the message before.

import { bundle } from "../e2e/support/bundle.js";
import { htmlPage, scriptTag } from "../e2e/support/site.js";
import { devtools } from "./widget/devtools.js";
import { figure, median, repeat, report } from "./widget/report.js";
import { withRig } from "./widget/rig.js";

/** The first batches are dropped: they run while the engine is still compiling. */
const [WARM_UP, BATCHES] = [2, 5];
const BATCH = 30;

let counter = 0;
const nextTexts = () => Array.from({ length: BATCH }, () => `Message number ${++counter}.`);

await withRig({}, async ({ config, owner, site, inNewBrowser, startChat }) => {
  async function perMessage(page, batches: Record<string, (texts: string[]) => Promise<unknown>>) {
    const { cpuMs } = await devtools(page);
    const round = async () => {
      const costs = {};
      for (const [name, batch] of Object.entries(batches))
        costs[name] = (await cpuMs(() => batch(nextTexts()))) / BATCH;
      return costs;
    };
    await repeat(WARM_UP, round);
    return repeat(BATCHES, round);
  }

  /** One at a time, each with its own receipt, as in a conversation. */
  async function receive(texts: string[]) {
    for (const text of texts) await Promise.all([owner.say(text), owner.hears("RCVD")]);
  }

  // A receipt is a message to receive, and is counted there.
  owner.settings.sendsReceipts = false;
  const src = site.serve("/cpu.js", await bundle(new URL("widget/cpuPage.ts", import.meta.url), "bench"));

  const [send, received] = await inNewBrowser(async (page) => {
    await page.goto(site.page(htmlPage({ body: scriptTag({ src }) })));
    await page.evaluate(async (config) => {
      window.bare = await window.bench.primitives();
      window.chat = await window.bench.headlessChat(config);
      await window.chat.send("Hello");
    }, config);
    await owner.accept();
    const each = (object: string, method: string) => (texts: string[]) =>
      page.evaluate(
        async ([object, method, texts]) => {
          for (const text of texts) await window[object][method](text);
        },
        [object, method, texts],
      );
    const sending = await perMessage(page, { bare: each("bare", "send"), client: each("chat", "send") });
    return [sending, await perMessage(page, { bare: each("bare", "receive"), client: receive })];
  });

  const [sendInWidget, receivedInWidget] = await inNewBrowser(async (page) => {
    const visitor = await startChat(page);
    const sending = await perMessage(page, {
      async widget(texts) {
        for (const text of texts) await visitor.send(text);
      },
    });
    return [sending, await perMessage(page, { widget: receive })];
  });

  const row = (costs: number[], { bare }) => figure(median(costs), median(bare), 1.5 * median(bare));
  report(
    `the bare primitives. CPU of the page's process, medians of ${BATCHES} batches of ${BATCH} messages.`,
    {
      "send: ChatClient and WebSocket, ms": row(send.client, send),
      "receive: ChatClient and WebSocket, ms": row(received.client, received),
      "send: with storage and painting, ms": row(sendInWidget.widget, send),
      "receive: with storage and painting, ms": row(receivedInWidget.widget, received),
    },
  );
});

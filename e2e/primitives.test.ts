// The fallback to noble is silent, so only a browser can show that WebCrypto does the work.

import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { nodePrimitives } from "../src/server/platform/nodePrimitives.js";
import { launchChromium } from "./support/browser.js";
import { bundle } from "./support/bundle.js";

/** Runs in Node and, as text, in the page. */
async function exercise(primitives) {
  const bytes = (length, seed) => Uint8Array.from({ length }, (_, i) => i * seed);
  const [short, long, iv] = [bytes(32, 3), bytes(56, 5), bytes(16, 7)];
  const signature = await primitives.sign(short, long);
  const sealed = await primitives.encryptAEAD(short, iv, long, long);
  const results = [
    signature,
    [await primitives.verify("Ed25519", await primitives.publicKey("Ed25519", short), signature, long)],
    await primitives.dh("X25519", await primitives.publicKey("X25519", short), short),
    await primitives.dh("X448", await primitives.publicKey("X448", long), long),
    sealed,
    await primitives.decryptAEAD(short, iv, long, sealed),
  ];
  return results.map((result) => result.join());
}

test("Chromium gives OpenSSL's results, with noble for X448 alone, or for every curve if it must", async () => {
  const server = createServer((_, response) => response.end()).listen(0, "127.0.0.1");
  await once(server, "listening");
  const browser = await launchChromium();
  onTestFinished(() => browser.close().then(() => void server.close()));
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  // noble probes for randomness as it builds a curve.
  await page.evaluate(`window.probes = 0;
    const { getRandomValues } = crypto;
    crypto.getRandomValues = (bytes) => (probes++, getRandomValues.call(crypto, bytes))`);
  await page.addScriptTag({
    content: await bundle(new URL("../src/smp/systemEnv.ts", import.meta.url), "smp"),
  });
  // Building the curves, once, and each use of them start a task through a MessageChannel.
  await page.evaluate(`window.fallbacks = 0;
    window.MessageChannel = class extends MessageChannel { constructor() { super(); fallbacks++; } }`);
  const expected = await exercise(nodePrimitives);
  expect(await page.evaluate("probes")).toBe(0);

  expect(await page.evaluate(`(${exercise})(smp.systemEnv.primitives)`)).toEqual(expected);
  expect(await page.evaluate("fallbacks")).toBe(1 + 2);
  expect(await page.evaluate("probes")).toBeGreaterThan(0);
  expect(await page.evaluate(`(${exercise})(smp.webPrimitives([]))`)).toEqual(expected);
  expect(await page.evaluate("fallbacks")).toBe(1 + 2 + 7);
});

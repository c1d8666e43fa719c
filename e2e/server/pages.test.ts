// The two pages that the command serves: the sample shop, and the gateway's info page.

import { AxeBuilder } from "@axe-core/playwright";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startGateway } from "../../src/server/gateway/gateway.js";
import { startRouter } from "../../src/server/router/index.js";
import { cspSources } from "../../src/server/text/scriptTag.js";
import { DEMO_URL, startCli } from "../../test/support/cli.js";
import { widgetDist, widgetScript } from "../../test/support/widgetScript.js";
import { launchChromium } from "../support/browser.js";
import { startOwner, TEA_SHOP } from "../support/owner.js";
import { htmlPage, startSite } from "../support/site.js";
import { Widget } from "../support/widget.js";

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser.close());

async function started(starting) {
  const service = await starting;
  onTestFinished(() => service.close());
  return service;
}

/** A browser profile that notes every HTTP request. */
async function recordingContext() {
  const context = await started(browser.newContext({ permissions: ["clipboard-read", "clipboard-write"] }));
  const requests: string[] = [];
  context.on("request", (request) => requests.push(`${request.method()} ${request.url()}`));
  return { context, requests };
}

const violations = async (page) =>
  (await new AxeBuilder({ page }).exclude("simplex-widget").analyze()).violations.map(({ id }) => id);

test("in the demo the bot answers, and then whoever types in the terminal", async () => {
  const demo = await startCli(["demo", "--port", "0"], { widget: await widgetScript() });
  const url = await demo.printed(DEMO_URL);
  const { context, requests } = await recordingContext();
  const widget = await Widget.visit(context, url);
  await widget.launcher.waitFor();
  await widget.page.getByRole("button", { name: "Ask us anything" }).click();
  await widget.dialog.getByRole("heading", { name: "Fernleaf Tea" }).waitFor();
  await widget.send("How long does shipping take?", "Sam");
  await widget.sees("one working day");

  await widget.send("human");
  await widget.sees("joined the conversation");
  await widget.send("Is anyone there?");
  await demo.printed(/(Is anyone there)/);
  demo.child.stdin.write("Yes, how can I help?\n");
  await widget.sees("Yes, how can I help?");

  expect(widget.errors).toEqual([]);
  expect(requests.filter((request) => !request.startsWith(`GET ${url}`))).toEqual([]);
  expect(await violations(widget.page)).toEqual([]);
  expect(await demo.stop("SIGINT")).toMatchObject({ code: 0, stderr: "" });
});

test("the info page previews an address, keeps it to itself, and gives a tag that works on a site", async () => {
  const router = await started(startRouter({ password: "pa$&s" }));
  const [owner, site] = [await started(startOwner(router.address)), await started(startSite())];
  const gateway = await started(
    startGateway({ router: router.address, widget: await widgetScript(), origins: [site.origin] }),
  );
  const { context, requests } = await recordingContext();
  const preview = await Widget.visit(context, gateway.httpUrl);
  const { page } = preview;
  await page.getByText("answering").waitFor();
  expect(preview.errors).toEqual([]);

  await page.getByLabel("SimpleX address").fill('x"><img src=x>');
  await page.locator("#problem").getByText("cut off or damaged").waitFor();
  expect(await page.locator("#tag").textContent()).toContain('data-address="x&quot;&gt;&lt;imgsrc=x"');

  await page.getByLabel("SimpleX address").fill(` <${owner.address}>\n`);
  await page.getByText("The router has a password").click();
  await page.getByLabel("Router password").fill("pa$&s");
  await page.getByLabel("Colour").fill("#aa0033");
  await page.getByRole("button", { name: "Copy the tag" }).click();
  await page.getByText("Copied").waitFor();
  const tag = await page.evaluate(() => navigator.clipboard.readText());
  expect(tag).toContain('data-accent="#aa0033"');
  await page.getByRole("button", { name: "Try the widget" }).click();
  await preview.sees(TEA_SHOP.welcome);
  expect(await page.locator("#problem").textContent()).toBe("");
  const paths = requests.map((request) =>
    request.replace(`GET ${gateway.httpUrl}`, "/").replace(/\.\w{32}/, ""),
  );
  expect(paths.sort()).toEqual(["/", "/healthz", "/info.css", "/info.js", "/widget.js"]);
  expect(await violations(page)).toEqual([]);

  const widget = await Widget.visit(context, site.page(htmlPage({ body: tag })));
  await widget.open();
  await widget.send("Hello?", "Sam");
  await widget.sees("Answer to Hello");
});

test("the info page's isolated tag works under the CSP that it prints, which is that of `snippet`", async () => {
  const router = await started(startRouter());
  const [owner, site] = [await started(startOwner(router.address)), await started(startSite())];
  const gateway = await started(
    startGateway({ router: router.address, dist: await widgetDist(), origins: [site.origin] }),
  );
  const context = await started(browser.newContext());
  const { page } = await Widget.visit(context, gateway.httpUrl);
  await page.getByText("answering").waitFor();
  const csp = async () => (await page.locator("#csp").textContent()).split("\n");
  const servers = { src: gateway.httpUrl, gateway: gateway.url };
  expect(await csp()).toEqual(cspSources(servers, false));

  await page.getByLabel("SimpleX address").fill(owner.address);
  await page.getByLabel("Isolate the chat").check();
  expect(await csp()).toEqual(cspSources(servers, true));

  const url = site.page(htmlPage({ body: await page.locator("#tag").textContent() }), {
    "content-security-policy": ["default-src 'none'", ...(await csp())].join("; "),
  });
  const widget = await Widget.visit(context, url, true);
  await widget.open();
  await widget.send("Hello?", "Sam");
  await widget.sees("Answer to Hello");
  expect(widget.errors).toEqual([]);
});

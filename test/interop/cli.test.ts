// The commands that a site owner runs, against the real programs.

import { expect, test } from "vitest";
import { htmlPage, startSite } from "../../e2e/support/site.js";
import { DEMO_URL, runCli, startCli } from "../support/cli.js";
import { widgetScript } from "../support/widgetScript.js";
import { forThisTest } from "./support/index.js";
import { exchange, FIRST_MESSAGE, SHOP_NAME, startShop, useChromium, visitPage } from "./support/shop.js";

useChromium();

async function chatFrom(url: string, owner): Promise<void> {
  const widget = await visitPage(url);
  await widget.dialog.getByRole("heading", { name: SHOP_NAME }).waitFor();
  await widget.send(FIRST_MESSAGE, "Sam");
  await exchange(widget, owner, await owner.accept(), "Hello");
  expect([...widget.errors, ...owner.errors]).toEqual([]);
}

test("gateway, check and snippet put a working widget on a page with the CSP that snippet asks for", async () => {
  const { home, ownerRouter, owner } = await startShop({
    home: { algorithm: "Ed448", password: "open-sesame" },
  });
  const { short } = await owner.createAddress();
  const site = await forThisTest(startSite());
  const options = { widget: await widgetScript() };
  const gateway = await startCli(
    ["gateway", "--router", home.address, "--port", "0", "--allow-origin", site.origin],
    options,
  );
  const url = await gateway.printed(/Gateway: +(\S+)\n/);
  const check = (router: string) =>
    runCli(["check", short, "--gateway", url, "--router", router, "--origin", site.origin], options);

  const passed = await check(home.address);
  expect(passed.code).toBe(0);
  expect(passed.stdout.match(/^ok /gm)).toHaveLength(9);
  expect(passed.stdout).toContain(SHOP_NAME);
  expect((await check(home.address.replace("open-sesame", "wrong"))).stderr).toContain('"queue creation"');
  expect((await check(ownerRouter.address)).stderr).toContain('"router identity"');

  const { stdout: body } = await runCli(
    ["snippet", short, "--gateway", url, "--router", home.address],
    options,
  );
  const csp = ["default-src 'none';", ...body.match(/\w+-src .*;/g)].join(" ");
  await chatFrom(site.page(htmlPage({ body }), { "content-security-policy": csp }), owner);

  await owner.command(`/_delete_address ${owner.userId}`);
  await owner.event("agentRcvQueuesDeleted");
  expect(await check(home.address)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('"link data"'),
  });
  await ownerRouter.stop();
  expect((await check(home.address)).stderr).toMatch(/"(private routing|link data)"/);
});

test.each(["the address's own router", "--router"])(
  "demo --address chats to the app through %s",
  async (way) => {
    const { home, owner } = await startShop();
    const { short } = await owner.createAddress();
    const args = [
      "demo",
      "--port",
      "0",
      "--address",
      short,
      ...(way === "--router" ? [way, home.address] : []),
    ];
    const demo = await startCli(args, { widget: await widgetScript() });
    await chatFrom(await demo.printed(DEMO_URL), owner);
    expect(await demo.stop()).toMatchObject({ code: 0, stderr: "" });
  },
);

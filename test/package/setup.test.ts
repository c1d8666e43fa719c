// What `setup` writes, installed under a folder and run behind the real Caddy, through to a chat in the browser.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { get } from "node:https";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../../e2e/support/browser.js";
import { htmlPage, startSite } from "../../e2e/support/site.js";
import { Widget } from "../../e2e/support/widget.js";
import { inProject } from "../../scripts/project.mjs";
import { startFileRouter } from "../../src/server/fileRouter/fileRouter.js";
import { startRouter } from "../../src/server/router/index.js";
import { watch } from "../support/cli.js";
import { unitArguments } from "../support/systemdUnit.js";
import { temporaryFolder } from "../support/temporary.js";

const command = (args, env = {}) =>
  watch(spawn(process.execPath, [inProject("dist/lib/cli.js"), ...args], { env }));

async function started(starting) {
  const service = await starting;
  onTestFinished(() => service.close());
  return service;
}

/** The first of three free ports in a row, below those that the system hands out by itself. */
async function freePorts(first = 20_000) {
  const servers = [0, 1, 2].map((offset) => createServer().listen(first + offset, "127.0.0.1"));
  const bound = await Promise.allSettled(servers.map((server) => once(server, "listening")));
  await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  return bound.every(({ status }) => status === "fulfilled") ? first : freePorts(first + 3);
}

/** Caddy on loopback, with a certificate authority of its own that it installs nowhere. */
const LOCAL_CADDY = `{
	admin off
	local_certs
	skip_install_trust
	auto_https disable_redirects
	default_bind 127.0.0.1
}
`;

test("set up, install, start: a visitor chats with the bot, on the site and on the chat page", async () => {
  const [router, fileRouter] = [await started(startRouter()), await started(startFileRouter())];
  const [site, root, port] = [await started(startSite()), await temporaryFolder(), await freePorts()];
  const domain = `localhost:${port + 2}`;
  const setup = await command([
    ...["setup", "--domain", domain, "--site", site.origin, "--bot", "--name", "Tea Shop"],
    ...["--router", router.address, "--file-router", fileRouter.address],
    ...["--port", String(port), "--out", join(root, "setup")],
  ]).exited;
  expect(setup).toMatchObject({ code: 0, stderr: "" });

  const caddyfile = join(root, "etc/caddy/Caddyfile");
  await mkdir(join(root, "etc/caddy"), { recursive: true });
  await writeFile(caddyfile, LOCAL_CADDY);
  execFileSync("sh", ["-c", /^sudo (.*)/m.exec(setup.stdout)[1]], { env: { ...process.env, DESTDIR: root } });
  const underRoot = (text) => text.replace(/(?<=^| )\/(etc|var)\//gm, `${root}/$1/`);
  await writeFile(caddyfile, underRoot(await readFile(caddyfile, "utf8")));
  for (const [name, ready] of [
    ["simplex-gateway", /(Chat page)/],
    ["simplex-bot", /(Address:)/],
  ]) {
    const unit = await readFile(join(root, `etc/systemd/system/${name}.service`), "utf8");
    await command(unitArguments(unit).map(underRoot)).printed(ready);
  }
  watch(spawn("caddy", ["run", "--config", caddyfile], { env: { PATH: process.env.PATH, HOME: root } }));
  const health = async () =>
    (await once(get(`https://${domain}/healthz`, { rejectUnauthorized: false }), "response"))[0];
  await expect.poll(async () => (await health()).resume().statusCode).toBe(200);
  expect((await fetch(`http://127.0.0.1:${port + 1}/healthz`)).status).toBe(200);

  const script = await readFile(join(root, "setup/install.sh"), "utf8");
  const checkArguments = execFileSync("sh", [
    "-c",
    `printf '%s\\n' ${/simplex-widget (check .*)/.exec(script)[1]}`,
  ]);
  const NODE_EXTRA_CA_CERTS = join(root, ".local/share/caddy/pki/authorities/local/root.crt");
  const check = await command(String(checkArguments).trim().split("\n"), { NODE_EXTRA_CA_CERTS }).exited;
  expect(check).toMatchObject({ code: 0, stdout: expect.stringMatching(/ok +script .*\nok +frame /) });

  const browser = await started(launchChromium());
  const context = await browser.newContext({ ignoreHTTPSErrors: true });
  const tag = /<script[^]*-->/.exec(setup.stdout)[0];
  const widget = await Widget.visit(context, site.page(htmlPage({ body: tag })), true);
  await widget.open();
  await widget.sees("How can we help?");
  await widget.send("Do you ship to Norway?", "Sam");
  await widget.status("Delivered").waitFor();
  await widget.dialog.getByRole("button", { name: "Notify me when Tea Shop replies" }).waitFor();
  expect(await widget.dialog.locator("input[type=file]").count()).toBe(1);
  expect(widget.errors).toEqual([]);

  const page = await (await browser.newContext({ ignoreHTTPSErrors: true })).newPage();
  await page.goto(/is also a page: (\S+)/.exec(setup.stdout)[1]);
  await page.getByRole("textbox", { name: "Message", exact: true }).fill("Hello from a poster");
  await page.getByRole("button", { name: "Send", exact: true }).click();
  await page.getByLabel("Delivered", { exact: true }).waitFor();
});

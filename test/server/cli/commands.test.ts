import { createHash } from "node:crypto";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { get } from "node:https";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { DEMO_URL, runCli, STAND_IN_WIDGET, startCli } from "../../support/cli.js";
import { temporaryFile, temporaryFolder } from "../../support/temporary.js";
import { vector } from "../../support/vectors.js";
import { newCredentials, statusOf, stubRouter, visit } from "../gateway/support.js";

const shortLink = vector("addresses").find(({ form }) => form === "short");
const oneLine = (pattern: string) => expect.stringMatching(new RegExp(`^simplex-widget: .*${pattern}.*\\n$`));

test("every command that the overview lists has its own help", async () => {
  const names = [...(await runCli([])).stdout.matchAll(/^ {2}(\w+)/gm)].map(([, name]) => name);
  expect(names).toEqual(["demo", "setup", "gateway", "router", "bot", "inspect", "check", "snippet"]);
  for (const name of names) {
    expect(await runCli([name, "--help"])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`Usage: simplex-widget ${name}`),
    });
  }
});

test("a mistake is one line, with no control characters", async () => {
  expect(await runCli(["x\x1b[2J\ny"])).toEqual({
    code: 2,
    stdout: "",
    stderr: oneLine("unknown command x \\[2J y"),
  });
});

describe("inspect", () => {
  test("prints what the reference parser does", async () => {
    expect(JSON.parse((await runCli(["inspect", shortLink.address])).stdout)).toEqual(shortLink);
  });

  test("exits with 1 and the cause", async () => {
    const cut = shortLink.address.slice(0, -9);
    expect(await runCli(["inspect", cut])).toEqual({ code: 1, stdout: "", stderr: oneLine("cut off") });
  });
});

test("snippet prints a tag for the hashed URL, and its CSP", async () => {
  const hash = createHash("sha384").update(STAND_IN_WIDGET).digest();
  const { stdout } = await runCli([
    "snippet",
    ` <${shortLink.address}>\n`,
    "--gateway",
    "wss://chat.example/prefix",
  ]);
  expect(stdout).toBe(`<script async
  src="https://chat.example/prefix/widget.${hash.toString("hex", 0, 16)}.js"
  integrity="sha384-${hash.toString("base64")}"
  crossorigin="anonymous"
  data-address="${shortLink.address.replaceAll("&", "&amp;")}"
  data-gateway="wss://chat.example/prefix"></script>
<!-- If the page has a Content-Security-Policy, add these sources to it:
  script-src https://chat.example;
  connect-src wss://chat.example;
  img-src data: blob:;
  media-src blob:;
-->
`);
});

test("gateway reloads on SIGHUP, drains on SIGTERM, and says nothing of its visitors", async () => {
  const router = await stubRouter();
  const originsFile = await temporaryFile('{ "origins": [] }');
  const gateway = await startCli([
    "gateway",
    "--router",
    router.address,
    "--port",
    "0",
    "--origins-file",
    originsFile,
  ]);
  const url = await gateway.printed(/Gateway: +(\S+)\n/);
  const shop = { origin: "https://shop.example" };
  expect(await statusOf(url, shop)).toBe(403);
  await writeFile(originsFile, '{ "origins": ["shop.example"] }');
  gateway.child.kill("SIGHUP");
  await expect.poll(() => statusOf(url, shop)).toBe(101);

  const taken = await runCli(["gateway", "--router", router.address, "--port", new URL(url).port]);
  expect(taken).toMatchObject({ code: 1, stderr: oneLine("is in use") });

  const visitor = await visit(url, shop);
  const { code, stdout, stderr } = await gateway.stop();
  expect([code, await visitor.closed]).toEqual([0, 1001]);
  expect(stdout + stderr).not.toContain("shop.example");
});

test("gateway serves its page and its WebSocket over TLS on one port", async () => {
  const [router, { cert, key }] = [await stubRouter(), await newCredentials()];
  const args = ["gateway", "--router", router.address, "--port", "0", "--cert", await temporaryFile(cert)];
  expect(await runCli(args)).toMatchObject({ code: 2, stderr: oneLine("--cert and --key go together") });
  const gateway = await startCli([...args, "--key", await temporaryFile(key)]);
  const selfSigned = { rejectUnauthorized: false };
  expect(await statusOf(await gateway.printed(/Gateway: +(wss:\S+)\n/), selfSigned)).toBe(101);
  const [page] = await once(get(await gateway.printed(/Info page: (https:\S+)\n/), selfSigned), "response");
  expect(await text(page)).toContain(router.address);
});

test("router and bot print addresses that check accepts, and the bot keeps its own", async () => {
  const router = await startCli(["router", "--port", "0", "--password", "pw"]);
  const env = { SIMPLEX_WIDGET_ROUTER: await router.printed(/^(smp:\S+)\n/) };
  const botArgs = [
    "bot",
    "--data",
    await temporaryFolder(),
    "--config",
    await temporaryFile('{ "name": "Tea Shop" }'),
  ];
  const [bot, gateway] = [
    await startCli(botArgs, { env }),
    await startCli(["gateway", "--port", "0"], { env }),
  ];
  const address = await bot.printed(/Address: (\S+)\n/);
  await bot.printed(/one-time link.*\n(\S+)\n/);

  const checkArgs = ["check", address, "--gateway", await gateway.printed(/Gateway: +(\S+)\n/)];
  expect(await runCli(checkArgs, { env })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('business "Tea Shop"'),
  });
  expect(await runCli(checkArgs)).toMatchObject({ code: 1, stderr: oneLine('failed at "queue creation"') });

  expect((await bot.stop("SIGINT")).code).toBe(0);
  expect(await (await startCli(botArgs, { env })).printed(/Address: (\S+)\n/)).toBe(address);
  expect((await router.stop()).code).toBe(0);
});

test("demo keeps its address in --data", async () => {
  const args = ["demo", "--port", "0", "--data", await temporaryFolder()];
  async function addressOnPage() {
    const demo = await startCli(args);
    const html = await (await fetch(await demo.printed(DEMO_URL))).text();
    expect(await demo.stop()).toMatchObject({ code: 0, stderr: "" });
    return /data-address="(.+)"/.exec(html)[1];
  }
  expect(await addressOnPage()).toBe(await addressOnPage());
});

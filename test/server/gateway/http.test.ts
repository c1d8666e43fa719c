import { createHash, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { get } from "node:http";
import { join } from "node:path";
import { connect } from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import { startGateway } from "../../../src/server/gateway/gateway.js";
import { escapeHtml } from "../../../src/server/text/html.js";
import { temporaryFile, temporaryFolder } from "../../support/temporary.js";
import { newCredentials, numberedBlock, statusOf, stubbedGateway, stubRouter, visit } from "./support.js";

const [older, newer] = ["older", "newer"].map((name) => Buffer.from(`console.log("${name}");`.repeat(100)));
const nameOf = (script) => `widget.${createHash("sha384").update(script).digest("hex").slice(0, 32)}.js`;

describe("builds", () => {
  test.each([
    ["gzip, deflate, br", "br"],
    ["br;q=0, gzip", "gzip"],
    ["identity", null],
  ])("a build is immutable and open to CORS; %s gets %s", async (accepted, encoding) => {
    const { gateway } = await stubbedGateway({ widget: newer });
    const response = await fetch(gateway.httpUrl + nameOf(newer), {
      headers: { "accept-encoding": accepted },
    });
    expect(response.headers.get("content-encoding")).toBe(encoding);
    expect(response.headers.get("cache-control")).toContain("immutable");
    expect(response.headers.get("access-control-allow-origin")).toBe("*");
    expect(await response.text()).toBe(String(newer));
  });

  test("/widget.js is the current build, and is revalidated", async () => {
    const { gateway } = await stubbedGateway({ widget: newer });
    const response = await fetch(`${gateway.httpUrl}widget.js?v=1`);
    expect(await response.text()).toBe(String(newer));
    expect(response.headers.get("cache-control")).not.toContain("immutable");
    const again = await fetch(response.url, { headers: { "if-none-match": response.headers.get("etag") } });
    expect(again.status).toBe(304);
  });

  test("an upgraded gateway serves the older build, and the older gateway the newer", async () => {
    const buildsDir = await temporaryFolder();
    const before = await stubbedGateway({ widget: older, buildsDir });
    const after = await stubbedGateway({ widget: newer, buildsDir });
    expect(await (await fetch(after.gateway.httpUrl + nameOf(older))).text()).toBe(String(older));
    expect(await (await fetch(before.gateway.httpUrl + nameOf(newer))).text()).toBe(String(newer));
  });

  test("nothing else in or near the folder is served, nor a build that has been damaged", async () => {
    const parent = await temporaryFolder();
    const buildsDir = join(parent, "builds");
    const { gateway } = await stubbedGateway({ widget: newer, buildsDir });
    for (const file of [nameOf(older), "notes.txt", "../secret.txt"])
      await writeFile(join(buildsDir, file), "other");
    for (const path of [`/${nameOf(older)}`, "/notes.txt", "/../secret.txt", "/%2e%2e/secret.txt", "//"]) {
      const [response] = await once(get({ host: "127.0.0.1", port: gateway.port, path }), "response");
      expect(response.resume().statusCode).toBe(404);
    }
  });
});

test("the info page names the router without its password, under a strict CSP", async () => {
  const router = await stubRouter();
  const gateway = await startGateway({ router: router.address.replace("@", ":hunter2@"), widget: newer });
  onTestFinished(gateway.close);
  const response = await fetch(gateway.httpUrl);
  const html = await response.text();
  expect(html).toContain(router.address);
  expect(html).not.toContain("hunter2");
  expect(response.headers.get("content-security-policy")).toMatch(/^default-src 'none';.*form-action 'none'/);
  expect(response.headers.get("content-security-policy")).not.toContain("unsafe");
  expect((await fetch(gateway.httpUrl, { method: "POST" })).status).toBe(405);
});

test("escaped text cannot leave a tag or an attribute", () => {
  expect(escapeHtml(`"'></script>&\x1b`)).toBe("&quot;&#39;&gt;&lt;/script&gt;&amp;&#27;");
});

test("/healthz follows the router, which is probed once however often it is asked", async () => {
  const { gateway, router, log } = await stubbedGateway();
  const health = async () => (await fetch(`${gateway.httpUrl}healthz`)).status;
  expect(await Promise.all([gateway.healthy(), gateway.healthy()])).toEqual([true, true]);
  expect(router.dialled).toBe(1);
  router.stop();
  await expect.poll(health).toBe(503);
  expect(await statusOf(gateway.url)).toBe(502);
  await router.resume();
  await expect.poll(health).toBe(200);
  expect(log).toEqual([expect.stringContaining("ECONNREFUSED"), "The router answers again."]);
});

test("a router that accepts TLS and then says nothing is not healthy", async () => {
  const { gateway } = await stubbedGateway({ limits: { handshakeSeconds: 0.5 } }, () => {});
  expect(await gateway.healthy()).toBe(false);
});

test("a new certificate is taken up without a restart, and half of one is not", async () => {
  const [first, second] = [await newCredentials(), await newCredentials()];
  const tls = { certFile: await temporaryFile(first.cert), keyFile: await temporaryFile(first.key) };
  const { gateway, log } = await stubbedGateway({ tls });
  const served = async () => {
    const socket = connect({ host: "127.0.0.1", port: gateway.port, rejectUnauthorized: false });
    await once(socket, "secureConnect");
    const { fingerprint256 } = socket.getPeerCertificate();
    socket.destroy();
    return fingerprint256;
  };
  const visitor = await visit(gateway.url, { rejectUnauthorized: false });

  await writeFile(tls.certFile, second.cert);
  await gateway.reload();
  expect(log.at(-1)).toMatch(/^Kept the previous certificate/);
  expect(await served()).toBe(new X509Certificate(first.cert).fingerprint256);

  await writeFile(tls.keyFile, second.key);
  await expect.poll(served).toBe(new X509Certificate(second.cert).fingerprint256);
  visitor.socket.send(numberedBlock(1));
  await expect.poll(() => visitor.received).toEqual([0, 1]);
});

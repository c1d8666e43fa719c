// What the gateway adds for the isolated mode and the chat page.

import { once } from "node:events";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { startGateway, startGatewayWith } from "../../../src/server/gateway/gateway.js";
import { parseServerUri } from "../../../src/smp/server.js";
import { formatShortLink } from "../../../src/agent/shortLink/link.js";
import { standInBuild } from "../../support/standInBuild.js";
import { temporaryFolder } from "../../support/temporary.js";
import { statusOf, stubbedGateway, stubRouter } from "./support.js";

const SHOP = "https://shop.example";
const policyOf = async (url) => (await fetch(url)).headers.get("content-security-policy");
const ancestorsOf = async (url) => /frame-ancestors ([^;]*)/.exec(await policyOf(url))[1];
const ownOrigin = ({ httpUrl }) => ({ origin: new URL(httpUrl).origin });

test("every file of an earlier build outlives an upgrade, and only the scripts have a plain name", async () => {
  const buildsDir = await temporaryFolder();
  const [older, newer] = [await standInBuild("1"), await standInBuild("2")];
  await (await stubbedGateway({ dist: older.dist, buildsDir })).gateway.close();
  const { gateway } = await stubbedGateway({ dist: newer.dist, buildsDir });
  const text = async (name) => (await fetch(gateway.httpUrl + name)).text();
  for (const { name, body } of [...Object.values(older.builds), ...Object.values(newer.builds)])
    expect(await text(name)).toBe(String(body));
  expect(await text("widget.en.js")).toBe("widget.en.js, version 2");
  expect(await text("embed.js")).toBe("embed.js, version 2");
  expect(await text("frame.html")).toBe("Not found.\n");
});

describe("the frame", () => {
  async function framed(origins) {
    const { dist, builds } = await standInBuild();
    const { gateway } = await stubbedGateway({ dist, origins });
    return { gateway, url: gateway.httpUrl + builds["frame.html"].name };
  }

  test("can reach its own origin alone, and stand only in the sites that may connect", async () => {
    const { url } = await framed([SHOP, "*.tea.example", { origin: "old.example", expires: "2020-01-01" }]);
    expect(await ancestorsOf(url)).toBe(`'self' ${SHOP} https://*.tea.example`);
    expect(await policyOf(url)).toMatch(/^default-src 'none'; script-src 'self';.*connect-src 'self';/);
    expect(await policyOf(url)).not.toContain("unsafe");
    expect(await ancestorsOf((await framed(undefined)).url)).toBe("'self' *");
  });

  test("of a long list, is given only the rule of the site that asks", async () => {
    const { url } = await framed(Array.from({ length: 500 }, (_, index) => `site${index}.example`));
    expect(await ancestorsOf(`${url}?site=https://site7.example`)).toBe("'self' https://site7.example");
    expect(await ancestorsOf(`${url}?site=${SHOP}`)).toBe("'self'");
    expect(await ancestorsOf(`${url}?site=https://site7.example;%20script-src%20*`)).toBe("'self'");
  });

  test("counts against its site's rule, which no other origin can borrow", async () => {
    const { gateway } = await framed([{ origin: SHOP, maxConnections: 1 }]);
    const asShop = `${gateway.url}?site=${encodeURIComponent(SHOP)}`;
    expect(await statusOf(asShop, { origin: "https://other.example" })).toBe(403);
    expect(await statusOf(`${gateway.url}?site=https://other.example`, ownOrigin(gateway))).toBe(403);
    expect(await statusOf(asShop, ownOrigin(gateway))).toBe(101);
    expect(await statusOf(asShop, ownOrigin(gateway))).toBe(403);
    expect(await statusOf(`${gateway.url}features`, { origin: SHOP })).toBe(101);
  });
});

describe("/chat", () => {
  test("takes its router from the address, and cannot be framed", async () => {
    const [router, { dist, builds }] = [await stubRouter(), await standInBuild()];
    const server = parseServerUri(router.address);
    const address = formatShortLink({ type: "contact", server, linkKey: new Uint8Array(32) });
    const gateway = await startGateway({ address: ` <${address}>`, dist });
    onTestFinished(gateway.close);
    expect(await gateway.healthy()).toBe(true);
    const html = await (await fetch(`${gateway.httpUrl}chat`)).text();
    expect(html).toContain(`data-address="${address.replaceAll("&", "&amp;")}"`);
    expect(html).toContain(builds["chat.js"].integrity);
    expect(html).not.toContain("data-any-address");
    expect(await ancestorsOf(`${gateway.httpUrl}chat`)).toBe("'none'");
  });

  test("is served only when asked for", async () => {
    const { dist } = await standInBuild();
    const chat = async (options) =>
      fetch(`${(await stubbedGateway({ dist, ...options })).gateway.httpUrl}chat`);
    expect((await chat({})).status).toBe(404);
    expect(await (await chat({ anyAddress: true })).text()).toContain("data-any-address");
    await expect(startGateway({ dist })).rejects.toThrow("needs a router or an address");
  });
});

test("a service is listed, obeys the origin policy, and is closed with the gateway", async () => {
  const clients = [];
  let closed = false;
  const accept = (_, client) => clients.push(client);
  const service = {
    name: "echo",
    features: { loud: true },
    sockets: { "/echo": { maxPayload: 10, accept } },
    close: () => void (closed = true),
  };
  const options = { router: (await stubRouter()).address, origins: [SHOP] };
  const gateway = await startGatewayWith(options, { services: [service] });
  onTestFinished(gateway.close);
  const [answer] = await once(new WebSocket(`${gateway.url}features`, { origin: SHOP }), "message");
  expect(JSON.parse(answer)).toEqual({ echo: { loud: true } });
  expect(await statusOf(`${gateway.url}echo`, { origin: "https://other.example" })).toBe(403);
  expect(await statusOf(`${gateway.url}echo`, { origin: SHOP })).toBe(101);
  expect(await statusOf(`${gateway.url}files`, { origin: SHOP })).toBe(404);
  expect(clients).toEqual([{ network: "127.0.0.1", site: SHOP }]);
  await gateway.close();
  expect(closed).toBe(true);
});

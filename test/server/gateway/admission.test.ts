import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { startGateway } from "../../../src/server/gateway/gateway.js";
import { temporaryFile } from "../../support/temporary.js";
import { numberedBlock, range, statusOf, stubbedGateway, stubRouter, visit } from "./support.js";

const shop = { origin: "https://shop.example" };
const from = (address) => ({ headers: { "x-forwarded-for": address } });

test("a refusal is a 403, and the router is not dialled for it", async () => {
  const { gateway, router } = await stubbedGateway({
    origins: [
      "shop.example",
      "*.old.example",
      { origin: "www.old.example", expires: "2020-01-01" },
      { origin: "capped.example", maxConnections: 0 },
    ],
  });
  for (const origin of [
    "https://shop.example.evil.test",
    "https://www.old.example",
    "https://capped.example",
    "null",
    undefined,
  ]) {
    expect(await statusOf(gateway.url, { origin })).toBe(403);
  }
  expect(await statusOf(`${gateway.url}elsewhere`, shop)).toBe(404);
  expect(router.dialled).toBe(0);
  expect(await statusOf(gateway.url, shop)).toBe(101);
  expect(await statusOf(gateway.url, { origin: new URL(gateway.httpUrl).origin })).toBe(101);
  expect(router.dialled).toBe(2);
});

test("an origin's cap covers its subdomains together, and a closed connection frees its place", async () => {
  const { gateway } = await stubbedGateway({
    origins: ["shop.example", { origin: "*.a.example", maxConnections: 1 }],
  });
  const first = await visit(gateway.url, { origin: "https://one.a.example" });
  expect(await statusOf(gateway.url, { origin: "https://two.a.example" })).toBe(403);
  expect(await statusOf(gateway.url, shop)).toBe(101);
  first.socket.close();
  await expect.poll(() => statusOf(gateway.url, { origin: "https://two.a.example" })).toBe(101);
});

test("X-Forwarded-For from a stranger does not get round the limit per address", async () => {
  const { gateway } = await stubbedGateway({ limits: { maxConnectionsPerIp: 1 } });
  expect(await statusOf(gateway.url, from("203.0.113.1"))).toBe(101);
  expect(await statusOf(gateway.url, from("203.0.113.2"))).toBe(429);
});

test("behind a trusted proxy each forwarded address has its own limit, within the total", async () => {
  const { gateway } = await stubbedGateway({
    trustedProxies: ["127.0.0.1"],
    limits: { maxConnectionsPerIp: 1, maxConnections: 2 },
  });
  expect(await statusOf(gateway.url, from("203.0.113.1"))).toBe(101);
  expect(await statusOf(gateway.url, from("198.51.100.1, 203.0.113.1"))).toBe(429);
  expect(await statusOf(gateway.url, from("203.0.113.2"))).toBe(101);
  expect(await statusOf(gateway.url, from("203.0.113.3"))).toBe(503);
});

test("one address cannot hold any number of sockets that send no request", async () => {
  const { gateway, metrics } = await stubbedGateway({ limits: { maxConnectionsPerIp: 1 } });
  const sockets = range(105).map(() => connect(gateway.port, "127.0.0.1").on("error", () => {}));
  onTestFinished(() => sockets.forEach((socket) => socket.destroy()));
  await expect.poll(metrics).toContain('refusals_total{reason="address_full"} 4\n');
});

test("a request that is never finished is dropped", async () => {
  const { gateway } = await stubbedGateway({ limits: { handshakeSeconds: 1 } });
  const socket = connect(gateway.port, "127.0.0.1");
  socket.write("GET / HTTP/1.1\r\n");
  await once(socket.resume(), "close");
  expect(socket.destroyed).toBe(true);
});

test("a visitor who hangs up during the dial leaves neither a router connection nor a taken place", async () => {
  const { gateway, router } = await stubbedGateway({ limits: { maxConnections: 1 } });
  const headers = [
    "Host: x",
    "Connection: Upgrade",
    "Upgrade: websocket",
    "Sec-WebSocket-Version: 13",
    `Sec-WebSocket-Key: ${"A".repeat(22)}==`,
  ];
  connect(gateway.port, "127.0.0.1")
    .on("error", () => {})
    .end(`GET / HTTP/1.1\r\n${headers.join("\r\n")}\r\n\r\n`)
    .resume();
  await expect.poll(() => [router.dialled, router.sockets.size]).toEqual([1, 0]);
  await expect.poll(() => statusOf(gateway.url)).toBe(101);
});

test("a router with another key hash gets nothing, and the visitor learns why", async () => {
  const [expected, impostor] = [await stubRouter(), await stubRouter()];
  const gateway = await startGateway({
    router: `${expected.address.split("@")[0]}@${impostor.address.split("@")[1]}`,
  });
  onTestFinished(gateway.close);
  const visitor = await visit(gateway.url);
  expect(await visitor.closed).toBe(4001);
  expect(visitor.received).toEqual([]);
  expect(await gateway.healthy()).toBe(false);
});

test("the origins file reloads, and a bad one keeps the old policy and says why", async () => {
  const originsFile = await temporaryFile('{ "origins": ["shop.example"] }');
  const { gateway, log } = await stubbedGateway({ originsFile });
  const visitor = await visit(gateway.url, shop);

  await writeFile(originsFile, '{ "origins": [{ "origin": "new.example", "expires": "soon" }] }');
  await expect.poll(() => log.at(-1)).toMatch(/^Kept the previous origins: .*entry 1: .*"soon"/);
  expect(await statusOf(gateway.url, shop)).toBe(101);
  expect(await statusOf(gateway.url, { origin: "https://new.example" })).toBe(403);

  await writeFile(originsFile, '{ "origins": ["new.example"] }');
  await gateway.reload();
  expect(await statusOf(gateway.url, { origin: "https://new.example" })).toBe(101);
  expect(await statusOf(gateway.url, shop)).toBe(403);
  expect(await visitor.closed).toBe(1008);
});

test("usage is counted per origin, and neither the metrics nor the log tell of a visitor", async () => {
  const { gateway, log, metrics } = await stubbedGateway({
    origins: ["*.shop.example"],
    trustedProxies: ["127.0.0.1"],
  });
  const visitor = await visit(gateway.url, { origin: "https://www.shop.example", ...from("203.0.113.1") });
  visitor.socket.send(numberedBlock(1));
  await expect.poll(() => visitor.received).toEqual([0, 1]);
  await statusOf(gateway.url, { origin: "https://evil.test", ...from("203.0.113.2") });
  expect((await metrics()).split("\n").filter((line) => /^\w/.test(line))).toEqual([
    'simplex_gateway_connections{origin="https://*.shop.example"} 1',
    'simplex_gateway_connections_total{origin="https://*.shop.example"} 1',
    'simplex_gateway_blocks_total{origin="https://*.shop.example",direction="to_router"} 1',
    'simplex_gateway_blocks_total{origin="https://*.shop.example",direction="to_visitor"} 2',
    'simplex_gateway_refusals_total{reason="origin_not_allowed"} 1',
  ]);
  visitor.socket.terminate();
  await expect.poll(metrics).toContain('connections{origin="https://*.shop.example"} 0');
  expect(log).toEqual([]);
  expect((await fetch(`${gateway.httpUrl}metrics`)).status).toBe(404);
});

import { describe, expect, test } from "vitest";
import { networkOf, TrustedProxies } from "../../../src/server/gateway/clientAddress.js";
import { BlockBudget, defaultLimits } from "../../../src/server/gateway/limits.js";
import { Metrics } from "../../../src/server/gateway/metrics.js";
import { range } from "./support.js";

describe("the client's address", () => {
  const proxies = new TrustedProxies(["127.0.0.1", "192.0.2.0/24"]);

  test.each([
    ["198.51.100.1", "203.0.113.9", "198.51.100.1"],
    ["127.0.0.1", "203.0.113.9", "203.0.113.9"],
    ["::ffff:127.0.0.1", "203.0.113.9", "203.0.113.9"],
    ["127.0.0.1", "198.51.100.7, 203.0.113.9", "203.0.113.9"],
    ["127.0.0.1", "198.51.100.7, 203.0.113.9:4711, 192.0.2.5", "203.0.113.9"],
    ["127.0.0.1", "[2001:db8::1]:443", "2001:db8::1"],
    ["127.0.0.1", "203.0.113.9, unknown", "127.0.0.1"],
    ["127.0.0.1", undefined, "127.0.0.1"],
  ])("from %s forwarding %s is %s", (peer, header, client) =>
    expect(proxies.clientOf(peer, header)).toBe(client),
  );

  test.each(["proxy.example", "192.0.2.0/33", "192.0.2.0/"])("%s is refused as a proxy", (text) => {
    expect(() => new TrustedProxies([text])).toThrow("expected a proxy's IP address");
  });

  test.each([
    ["2001:db8:0:7:a:b:c:d", "2001:db8:0:7::/64"],
    ["2001:0DB8::7:0:0:0:1", "2001:db8:0:7::/64"],
    ["fe80::1%eth0", "fe80:0:0:0::/64"],
    ["::ffff:203.0.113.9", "203.0.113.9"],
    ["203.0.113.9", "203.0.113.9"],
  ])("%s counts against %s", (address, network) => expect(networkOf(address)).toBe(network));
});

test("the block budget allows a burst, then the rate, and saves up no more than a burst", () => {
  const budget = new BlockBudget({ ...defaultLimits, blockBurst: 3, blocksPerSecond: 10 }, 0);
  expect(range(5).map(() => budget.spend(0))).toEqual([0, 0, 0, 100, 200]);
  expect(budget.spend(300)).toBeCloseTo(0);
  expect(range(4).map(() => budget.spend(60_000))).toEqual([0, 0, 0, 100]);
});

test("made-up origins get a bounded number of labels, and cannot crowd out a listed one", () => {
  const metrics = new Metrics();
  for (const index of range(5000)) metrics.usageOf(`https://${index}.example`, false).opened++;
  metrics.usageOf("https://shop.example", true).opened++;
  const lines = metrics.render().match(/^simplex_gateway_connections_total.*/gm);
  expect(lines).toHaveLength(102);
  expect(lines).toContain('simplex_gateway_connections_total{origin="other"} 4900');
  expect(lines).toContain('simplex_gateway_connections_total{origin="https://shop.example"} 1');
});

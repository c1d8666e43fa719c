// Nothing here opens a socket: the resolver is ours, and the result is only looked at.

import { expect, test, vi } from "vitest";
import { isPublicAddress, resolveDestination } from "../../../src/server/router/destinations.js";

const server = (...hosts) => ({ hosts, port: "443", keyHash: new Uint8Array(32) });

test.each([
  "0.0.0.0",
  "10.1.2.3",
  "100.64.0.1",
  "127.0.0.1",
  "127.255.0.9",
  "169.254.0.7",
  "172.31.255.255",
  "192.168.1.1",
  "198.18.0.1",
  "224.0.0.1",
  "255.255.255.255",
  "::",
  "::1",
  "::ffff:127.0.0.1",
  "::ffff:a00:1",
  "64:ff9b::a00:1",
  "2002:a00:1::",
  "2001::1",
  "fc00::1",
  "fe80::1",
  "ff02::1",
  "not an address",
])("%s is not public", (address) => {
  expect(isPublicAddress(address)).toBe(false);
});

test.each(["11.0.0.1", "100.128.0.1", "172.32.0.1", "223.255.255.254", "2a00::1"])(
  "%s is public",
  (address) => {
    expect(isPublicAddress(address)).toBe(true);
  },
);

test("a name is replaced by those of its addresses that are public", async () => {
  const resolve = vi.fn(async () => ["10.0.0.1", "11.0.0.1", "::1"]);
  expect(await resolveDestination(server("mixed.test", "abc.onion", "127.0.0.1"), false, resolve)).toEqual(
    server("11.0.0.1"),
  );
  expect(resolve.mock.calls).toEqual([["mixed.test"]]);
});

test.each(["inside.test", "2130706433", "0x7f.1", "unknown.test", "abc.onion", "::1"])(
  "%s is refused",
  async (host) => {
    const resolve = async (name) =>
      name === "unknown.test" ? Promise.reject(new Error("ENOTFOUND")) : ["127.0.0.1"];
    await expect(resolveDestination(server(host), false, resolve)).rejects.toThrow("PROXY BROKER HOST");
  },
);

test("private addresses pass when they are allowed", async () => {
  expect(await resolveDestination(server("inside.test", "::1"), true, async () => ["10.0.0.1"])).toEqual(
    server("10.0.0.1", "::1"),
  );
});

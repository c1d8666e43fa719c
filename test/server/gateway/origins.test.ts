import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ConfigError } from "../../../src/server/text/configFile.js";
import {
  findGrant,
  isOwnPage,
  loadPolicy,
  originPolicy,
  parseOrigin,
} from "../../../src/server/gateway/origins.js";
import { temporaryFile } from "../../support/temporary.js";

const match = (rules, origin) => findGrant(originPolicy(rules), parseOrigin(origin))?.pattern;

describe("matching", () => {
  const rules = ["https://shop.example", "https://*.shop.example"];

  test.each([
    ["https://shop.example", "https://shop.example"],
    ["https://www.shop.example", "https://*.shop.example"],
    ["https://a.b.shop.example", "https://*.shop.example"],
  ])("%s matches %s", (origin, pattern) => expect(match(rules, origin)).toBe(pattern));

  test.each([
    "https://shop.example.evil.test",
    "https://www.shop.example.evil.test",
    "https://evilshop.example",
    "https://shop.example@evil.test",
    "https://evil.test/.shop.example",
    "https://evil.test#.shop.example",
    "https://shop.example, https://evil.test",
    "https://*.shop.example",
    "http://shop.example",
    "http://www.shop.example",
    "https://shop.example:8443",
    "https://www.shop.example:8443",
    "shop.example",
    "null",
    "*",
    "",
    undefined,
  ])("%s matches nothing", (origin) => expect(match(rules, origin)).toBeUndefined());

  test("a wildcard leaves out the bare domain", () => {
    expect(match(["*.shop.example"], "https://shop.example")).toBeUndefined();
  });

  test("the most specific rule wins, whatever the order", () => {
    const nested = ["*", "*.shop.example", "*.eu.shop.example", "de.eu.shop.example"];
    expect(match(nested, "https://de.eu.shop.example")).toBe("https://de.eu.shop.example");
    expect(match(nested, "https://fr.eu.shop.example")).toBe("https://*.eu.shop.example");
    expect(match(nested, "null")).toBe("*");
  });

  test("whatever matches is the domain or ends with it", () => {
    const pieces = fc.array(fc.constantFrom("shop", ".example", ".", "evil", ":", "@", "/", "443", "*", "-"));
    fc.assert(
      fc.property(pieces, pieces, (before, after) => {
        const origin = `https://${before.join("")}shop.example${after.join("")}`;
        if (match(rules, origin)) expect(new URL(origin).host).toMatch(/(^|\.)shop\.example$/);
      }),
      { numRuns: 1000 },
    );
  });

  test.each([
    ["https://chat.example", "chat.example", true],
    ["http://127.0.0.1:8080", "127.0.0.1:8080", true],
    ["http://localhost:8080", "localhost:8080", true],
    ["http://localhost:3000", "localhost:8080", false],
    ["http://rebound.example:8080", "rebound.example:8080", false],
  ])("%s at host %s is the gateway's own page: %s", (origin, host, own) => {
    expect(isOwnPage(parseOrigin(origin), host)).toBe(own);
  });
});

describe("rules", () => {
  test.each([
    [" HTTPS://Shop.Example:443/ ", "https://shop.example"],
    ["shop.example", "https://shop.example"],
    ["https://bücher.example", "https://xn--bcher-kva.example"],
    ["http://[::1]:3000", "http://[::1]:3000"],
  ])("%s is read as %s", (rule, origin) => expect(match([rule], origin)).toBe(origin));

  test("the day of expiry is the last one, in UTC", () => {
    const [grant] = originPolicy([{ origin: "shop.example", expires: "2031-01-31" }]).values();
    expect(grant.expiresAt).toBe(Date.UTC(2031, 1, 1));
  });

  test.each([
    ["https://shop.example/contact", "no path"],
    ["https://shop.*.example", "expected an origin"],
    ["https://*shop.example", "expected an origin"],
    ["https://*.127.0.0.1", "expected an origin"],
    ["wss://shop.example", "expected an origin"],
    [{ origin: "a.example", expires: "01/02/2031" }, "YYYY-MM-DD"],
    [{ origin: "a.example", expires: "2031-02-30" }, "YYYY-MM-DD"],
    [{ origin: "a.example", maxConnections: -1 }, "whole number"],
    [{ origin: "a.example", maxConections: 1 }, 'unknown key "maxConections"'],
    ["https://FIRST.example/", "listed twice"],
  ])("%j is refused", (rule, cause) => {
    expect(() => originPolicy(["first.example", rule])).toThrow(new RegExp(`entry 2: .*${cause}`));
  });

  test("any JSON gives a policy or a ConfigError", () => {
    const rule = fc.record({ origin: fc.oneof(fc.domain(), fc.string()), expires: fc.jsonValue() });
    fc.assert(
      fc.property(fc.array(fc.oneof(fc.jsonValue(), rule), { maxLength: 2 }), (rules) => {
        try {
          expect(originPolicy(rules).size).toBe(rules.length);
        } catch (error) {
          expect(error).toBeInstanceOf(ConfigError);
        }
      }),
    );
  });

  test("a file saved by Notepad as UTF-16, with a comment, adds to the command line's origins", async () => {
    const text = '\uFEFF{\r\n  // Customers\r\n  "origins": ["shop.example",]\r\n}\r\n';
    const policy = await loadPolicy(["own.example"], await temporaryFile(Buffer.from(text, "utf16le")));
    expect([...policy.keys()]).toEqual(["https://own.example", "https://shop.example"]);
  });

  test.each(["", "[]", "{}", '{"origin": []}'])(
    "the file %j is refused, and never opens the gateway",
    async (text) => {
      await expect(loadPolicy(undefined, await temporaryFile(text))).rejects.toThrow(ConfigError);
    },
  );
});

import { createHash } from "node:crypto";
import fc from "fast-check";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { findConversation } from "../../src/browser/conversation.js";
import { defaultGatewayUrl, gatewayUrls, parseGatewayUrl } from "../../src/browser/webSocket.js";
import { vector } from "../support/vectors.js";

beforeAll(() => void vi.stubGlobal("isSecureContext", true));

describe("a conversation's name in storage", () => {
  const usable = vector("addresses").filter(
    ({ valid, type }) => valid && ["contact", "group"].includes(type),
  );

  it.each(usable)(
    "is the documented hash for a $form $type link",
    ({ address, linkKey, router, senderId }) => {
      const parts = (linkKey ? [linkKey] : [router.keyHash, senderId]).map((part) =>
        Buffer.from(part, "base64url"),
      );
      const hash = createHash("sha256").update(Buffer.concat(parts)).digest();
      expect(findConversation({ address }).name).toBe(`simplex-widget:${hash.toString("base64url", 0, 12)}`);
    },
  );
});

describe("a gateway's URL", () => {
  it.each([
    ["wss://chat.example", "wss://chat.example"],
    [" ws://127.0.0.1:8080/smp\n", "ws://127.0.0.1:8080/smp"],
    ["https://chat.example/", "wss://chat.example/"],
    ["chat.example", "wss://chat.example"],
    ["“chat.example:8443/smp”", "wss://chat.example:8443/smp"],
    ["HTTPS://chat.example", "wss://chat.example"],
    ["localhost:8080", "ws://localhost:8080"],
    ["127.0.0.1.example", "wss://127.0.0.1.example"],
  ])("%j is read", (text, url) => expect(parseGatewayUrl(text)).toBe(url));

  it.each([
    "chat example",
    "wss:chat.example",
    "wss://a:port",
    "wss://",
    "wss:///path",
    "ftp://chat.example",
    "wss://a b",
    "wss://a/#b",
  ])("%j is refused", (text) => expect(() => parseGatewayUrl(text)).toThrow(/^gateway: expected a wss:/));

  it("is read to a WebSocket URL or refused as a bad config, whatever the text", () => {
    fc.assert(
      fc.property(fc.constantFrom("", "wss://", "http"), fc.string({ unit: "binary" }), (start, rest) => {
        let url;
        try {
          url = parseGatewayUrl(start + rest);
        } catch (error) {
          expect(error).toMatchObject({ name: "ChatError", code: "badConfig" });
          return;
        }
        expect(url).toMatch(/^wss?:\/\//i);
        expect(parseGatewayUrl(url)).toBe(url);
      }),
    );
  });

  it.each([
    ["wss://chat.example", undefined, "wss://chat.example/files"],
    ["wss://shop.example/chat?a=1", undefined, "wss://shop.example/chat/files?a=1"],
    [
      "wss://chat.example/",
      "https://shop.example",
      "wss://chat.example/files?site=https%3A%2F%2Fshop.example",
    ],
  ])("%s leads to its services, for the site %s", (gateway, site, url) => {
    expect(gatewayUrls(gateway, site)("files")).toBe(url);
  });

  it.each([
    [["abc.onion", "smp.example"], "wss://smp.example/"],
    [["::1"], "wss://[::1]/"],
  ])("defaults to the router's public host for %j", (hosts, url) => {
    expect(defaultGatewayUrl({ hosts, port: "5223" })).toBe(url);
  });
});

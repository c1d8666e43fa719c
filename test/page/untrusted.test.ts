import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { checkMessage, harmlessCss } from "../../src/frame/untrusted.js";
import { gatewayFiles } from "../../src/page/gatewayFiles.js";

const SITE = "https://shop.example";
const check = (data) => checkMessage(data, SITE, { en: undefined, de: "" });

describe("what a frame accepts from the page", () => {
  it.each([
    "#fff",
    "color-mix(in oklab, rgb(0 0 0 / 50%), red)",
    '"Noto Sans", serif',
    "calc((1px + 2px) * 2)",
  ])("keeps %s", (css) => expect(harmlessCss(css)).toBe(css));

  it.each([
    "URL(/a)",
    "red url(/a)",
    "-webkit-image-set('/a' 1x)",
    "\\75rl(/a)",
    "var(--a)",
    "src('/a')",
    "a".repeat(1001),
  ])("drops CSS that could load something (%#)", (css) => expect(harmlessCss(css)).toBe(""));

  it.each(["https://shop.example.other.example/", "https://shop.example@other.example/", "javascript:1", 5])(
    "does not let a notification lead to %s",
    (pageUrl) => expect(check({ type: "surroundings", pageUrl }).pageUrl).toBe(`${SITE}/`),
  );

  it("gives a view with no gateway and a known language, whatever it is given", () => {
    vi.stubGlobal("CSS", { supports: () => true });
    vi.spyOn(console, "error").mockImplementation(() => undefined);
    const config = fc.oneof(fc.anything(), fc.record({ gateway: fc.webUrl(), address: fc.anything() }));
    fc.assert(
      fc.property(fc.oneof(fc.anything(), fc.record({ config, locale: fc.anything() })), (given) => {
        const { view } = check({ type: "view", view: given });
        expect(view.config.gateway).toBeUndefined();
        expect(view.locale).toMatch(/^(en|de)(-|$)/);
      }),
    );
  });
});

vi.stubGlobal("webkitURL", URL);

it.each([
  ["wss://chat.example", "https://chat.example/f"],
  [" “Chat.example/” ", "https://chat.example/f"],
  ["<wss://example.org/chat?a=b>", "https://example.org/chat/f"],
  ["localhost:8080", "http://localhost:8080/f"],
  ["ws://[::1]:8080/", "http://[::1]:8080/f"],
  [undefined, "https://cdn.example/js/f"],
])("the files of the gateway %s are like %s", (gateway, url) =>
  expect(gatewayFiles("https://cdn.example/js/embed.js")("f", gateway).href).toBe(url),
);

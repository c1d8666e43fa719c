import fc from "fast-check";
import { beforeEach, describe, expect, it, vi } from "vitest";
import { checkConfig, configFromAttributes } from "../../src/link/config.js";

const OPTIONS = [
  "address",
  "router",
  "gateway",
  "welcomeMessage",
  "accentColor",
  "darkMode",
  "position",
  "launcher",
  "locale",
  "uploadUrl",
  "strings",
];
let reports;

beforeEach(() => {
  reports = [];
  vi.stubGlobal("CSS", { supports: (_, colour) => colour === "teal" });
  vi.spyOn(console, "error").mockImplementation((line) => reports.push(line));
});

describe("the config", () => {
  it("gives text back as it was in the attribute, even if it looks like JSON", () => {
    fc.assert(
      fc.property(
        fc.oneof(fc.string({ minLength: 1 }), fc.json()),
        fc.constantFrom(true, false, "auto"),
        (welcome, darkMode) => {
          const config = checkConfig(configFromAttributes({ welcome, darkMode: String(darkMode) }));
          expect(config).toEqual({ welcomeMessage: welcome, darkMode });
        },
      ),
    );
    expect(reports).toEqual([]);
  });

  it("takes an empty value for the default", () => {
    const config = checkConfig({ accentColor: "", locale: null, position: undefined });
    expect(config).toStrictEqual({ accentColor: undefined, locale: undefined, position: undefined });
  });

  it("either keeps an option or reports it on one line, whatever it is given", () => {
    const name = fc.oneof(fc.constantFrom(...OPTIONS, "__proto__", "constructor"), fc.string());
    fc.assert(
      fc.property(
        fc.dictionary(name, fc.anything({ withBigInt: true, withNullPrototype: true })),
        (given) => {
          reports.length = 0;
          const kept = Object.keys(checkConfig(given));
          expect(OPTIONS).toEqual(expect.arrayContaining(kept));
          expect(kept.length + reports.length).toBe(Object.keys(given).length);
          for (const line of reports) expect(line).toMatch(/^SimpleX widget: .+$/);
        },
      ),
    );
  });
});

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Secret } from "../../src/browser/secret.js";

const secret = new Secret("a secret");
const path = fc.array(fc.oneof(fc.string({ unit: "binary", maxLength: 2 }), fc.nat(3)), { maxLength: 2 });
const twoPaths = fc.uniqueArray(path, { minLength: 2, maxLength: 2, selector: (p) => JSON.stringify(p) });

describe("Secret", () => {
  it("opens what it sealed, and never seals the same way twice", () => {
    fc.assert(
      fc.property(path, fc.uint8Array(), (path, data) => {
        const sealed = secret.seal(path, data);
        expect(secret.open(path, sealed)).toEqual(data);
        expect(secret.seal(path, data)).not.toEqual(sealed);
      }),
    );
  });

  it("keeps paths and secrets apart", () => {
    const other = new Secret("another secret");
    fc.assert(
      fc.property(twoPaths, fc.uint8Array(), ([here, there], data) => {
        expect(() => secret.open(there, secret.seal(here, data))).toThrow();
        expect(() => other.open(here, secret.seal(here, data))).toThrow();
        expect(new Set([secret.blind(here), secret.blind(there), other.blind(here)]).size).toBe(3);
      }),
    );
  });

  it("refuses arbitrary bytes", () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 100, size: "max" }), (bytes) => {
        expect(() => secret.open([], bytes)).toThrow();
      }),
    );
  });
});

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeRecord, encodeRecord } from "../../../src/agent/store/record.js";
import { StoreError } from "../../../src/agent/store/store.js";
import { fromHex, toHex } from "../../support/vectors.js";

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: "small" },
    fc.oneof(fc.uint8Array(), fc.string({ unit: "binary" }), fc.integer(), fc.boolean(), fc.constant(null)),
    fc.array(tie("value")),
    fc.dictionary(
      fc.string().filter((name) => name !== "$"),
      tie("value"),
      { noNullPrototype: true },
    ),
  ),
}));

describe("stored records", () => {
  it("round-trip JSON data with byte strings anywhere in it", () => {
    fc.assert(fc.property(value, (data) => void expect(decodeRecord(encodeRecord(data))).toEqual(data)));
  });

  it("keep their format", () => {
    const stored = `00000013${Buffer.from('{"k":{"$":2},"n":1}').toString("hex")}abcd`;
    expect(toHex(encodeRecord({ k: fromHex("abcd"), n: 1 }))).toBe(stored);
    expect(decodeRecord(fromHex(stored))).toEqual({ k: fromHex("abcd"), n: 1 });
  });

  it("store a Buffer as bytes, and give copies", () => {
    const record = encodeRecord([Buffer.from([1, 2])]);
    decodeRecord(record)[0].fill(0);
    expect(decodeRecord(record)).toEqual([Uint8Array.of(1, 2)]);
  });

  it("do not let a peer's JSON claim the bytes of a key", () => {
    const key = Uint8Array.of(1, 2);
    expect(decodeRecord(encodeRecord({ peer: { $: 2 }, key }))).toEqual({ peer: {}, key });
  });

  it("report a cut-off record as damaged", () => {
    const record = encodeRecord({ key: new Uint8Array(8) });
    for (let length = 0; length < record.length; length++) {
      expect(() => decodeRecord(record.subarray(0, length))).toThrow(StoreError);
    }
  });

  it("give a typed error for arbitrary bytes", () => {
    fc.assert(
      fc.property(fc.uint8Array(), (junk) => void expect(() => decodeRecord(junk)).toThrow(StoreError)),
    );
  });
});

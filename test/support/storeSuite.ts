import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, it } from "vitest";

const bytes = (...values) => Uint8Array.from(values);
const keysOf = (entries) => entries.map(({ key }) => key);

/**
 * What every `Store` must do. `create()` makes a new, empty place and returns the function that opens it:
 * the suite calls that again after `close()` to see what was kept.
 */
export function storeSuite(name, create) {
  describe(`${name} as a Store`, () => {
    let open, store;
    const put = (table, ...keys) => store.commit(keys.map((key) => ({ table, key, value: bytes(1) })));

    beforeEach(async () => {
      open = await create();
      store = await open();
    });
    afterEach(() => store.close());

    it("starts empty", async () => {
      expect(await store.get("t", "a")).toBeUndefined();
      expect(await store.list("t")).toEqual([]);
    });

    it("returns the bytes it was given, empty and large ones too", async () => {
      const large = Uint8Array.from({ length: 70_000 }, (_, i) => i % 251);
      await store.commit([
        { table: "t", key: "empty", value: bytes() },
        { table: "t", key: "large", value: large },
        { table: "t", key: "view", value: large.subarray(5, 8) },
      ]);
      expect(await store.get("t", "empty")).toEqual(bytes());
      expect(Buffer.compare(await store.get("t", "large"), large)).toBe(0);
      expect(await store.get("t", "view")).toEqual(bytes(5, 6, 7));
    });

    it("replaces and deletes, and ignores the deletion of a missing key", async () => {
      await put("t", "a", "b");
      await store.commit([
        { table: "t", key: "a", value: bytes(2) },
        { table: "t", key: "b" },
        { table: "t", key: "c" },
      ]);
      expect(await store.list("t")).toEqual([{ key: "a", value: bytes(2) }]);
    });

    it("keeps tables and keys apart, whatever their names", async () => {
      const names = ["a", "a/", "a/b", "a0", 'a"', "a\0", "ä", "__proto__"];
      const keys = ["", "1", "b", "/b", '"', "\0", "😀", "__proto__"];
      for (const table of names) await put(table, ...keys);
      for (const table of names) expect(keysOf(await store.list(table)).sort()).toEqual(keys.toSorted());
    });

    it("orders integer keys by value, with exclusive bounds", async () => {
      const top = Number.MAX_SAFE_INTEGER;
      await put("t", 100, 9, top, 0, 10);
      const list = async (range) => keysOf(await store.list("t", range));
      expect(await list()).toEqual([0, 9, 10, 100, top]);
      expect(await list({ after: 0, before: 100 })).toEqual([9, 10]);
      expect(await list({ reverse: true, limit: 2 })).toEqual([top, 100]);
      expect(await list({ before: 100, reverse: true, limit: 2 })).toEqual([10, 9]);
      expect(await list({ after: -1, before: Infinity, limit: 1 })).toEqual([0]);
      for (const nothing of [
        { before: 0 },
        { after: 10, before: 10 },
        { after: 50, before: 5 },
        { limit: 0 },
      ]) {
        expect(await list(nothing)).toEqual([]);
      }
    });

    it("keeps every commit after it is closed", async () => {
      await put("t", 1, 2);
      await store.commit([
        { table: "t", key: 1 },
        { table: "u", key: "a", value: bytes(3) },
      ]);
      await store.close();
      store = await open();
      expect(keysOf(await store.list("t"))).toEqual([2]);
      expect(await store.get("u", "a")).toEqual(bytes(3));
    });

    it("agrees with a map on any commits and ranges", async () => {
      const key = fc.nat(12);
      const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined });
      const write = fc.record({ key, value: optional(fc.uint8Array({ maxLength: 4 })) });
      const commit = fc.uniqueArray(write, { selector: ({ key }) => key });
      const [after, before, limit] = [optional(key), optional(key), optional(key)];
      const range = fc.record({ after, before, limit, reverse: fc.boolean() });
      let run = 0;
      const agrees = async (commits, { after, before, limit, reverse }) => {
        const table = `t${run++}`;
        const model = new Map();
        for (const writes of commits) {
          await store.commit(writes.map((write) => ({ table, ...write })));
          for (const { key, value } of writes) model.set(key, value);
        }
        const rows = [...model]
          .map(([key, value]) => ({ key, value }))
          .filter(({ key, value }) => value && !(key <= after) && !(key >= before))
          .sort((a, b) => (reverse ? b.key - a.key : a.key - b.key));
        expect(await store.list(table, { after, before, limit, reverse })).toEqual(rows.slice(0, limit));
      };
      await fc.assert(fc.asyncProperty(fc.array(commit, { maxLength: 3 }), range, agrees), { numRuns: 25 });
    });
  });
}

import fc from "fast-check";
import { expect, test } from "vitest";
import { KnownRows, MAX_LISTED_KEYS } from "../../src/browser/knownRows.js";

const row = { table: fc.constantFrom("a", "b"), key: fc.nat(40) };
const step = fc.record({ ...row, action: fc.constantFrom("put", "put", "delete", "list") });

test("whatever it says of a row is what the database holds", () => {
  const property = fc.property(
    fc.boolean(),
    fc.array(step, { minLength: 100, maxLength: 150 }),
    (isNew, steps) => {
      const database = { a: new Map(isNew ? [] : [[1, Uint8Array.of(0)]]), b: new Map() };
      const known = new KnownRows(isNew);
      steps.forEach(({ action, table, key }, index) => {
        const rows = database[table];
        if (action === "list") return known.setKeys(table, [...rows.keys()]);
        if (action === "put") rows.set(key, Uint8Array.of(index));
        else rows.delete(key);
        known.noteCommitted(table, key, rows.get(key));
      });
      for (const [table, rows] of Object.entries(database)) {
        for (let key = 0; key <= 40; key++) {
          const found = known.find(table, key);
          if (found) expect(found.value).toBe(rows.get(key));
          else expect(rows.has(key) || known.needsKeys(table)).toBe(true);
        }
      }
    },
  );
  fc.assert(property);
});

test.each(["listed", "written"])("a table of too many %s keys is left to the database", (how) => {
  const keys = Array.from({ length: MAX_LISTED_KEYS }, (_, key) => key);
  const known = new KnownRows();
  known.setKeys("a", how === "listed" ? keys : []);
  if (how === "written") for (const key of keys) known.noteCommitted("a", key, Uint8Array.of(1));
  expect([known.find("a", MAX_LISTED_KEYS), known.needsKeys("a")]).toEqual([undefined, false]);
});

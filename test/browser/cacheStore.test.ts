import { readFile } from "node:fs/promises";
import fc from "fast-check";
import { beforeEach, describe, expect, it } from "vitest";
import { decodeRecord, encodeRecord } from "../../src/agent/store/record.js";
import { CacheStore } from "../../src/browser/cacheStore.js";
import { storeSuite } from "../support/storeSuite.js";
import { fakeShelf } from "./fakeShelf.js";

let fake;
beforeEach(() => void (fake = fakeShelf()));

const open = (first = false) =>
  CacheStore.open(
    "chat",
    () => undefined,
    first,
    async () => fake,
  );
const pathOf = (kind: string) => [...fake.entries.keys()].findLast((path) => path.endsWith(kind));
const storedBytes = () => [...fake.entries.values()].reduce((sum, { length }) => sum + length, 0);
/** Large enough that a few fill a segment. */
const row = (key: number, fill: number) => ({ table: "t", key, value: new Uint8Array(12_000).fill(fill) });
const contents = async (store) => (await store.list("t")).map(({ key, value }) => [key, value[0]]);

async function storeWithSegments() {
  const store = await open();
  for (let key = 0; key < 8; key++) await store.commit([row(key, 0)]);
  expect(pathOf("segment")).toBeDefined();
  return store;
}

storeSuite("CacheStore", () => open);

describe("CacheStore", () => {
  it("keeps all of a commit or none, wherever the browser stops", async () => {
    const outcomes = new Set();
    for (let steps = 0, finished = false; !finished; steps++) {
      fake = fakeShelf();
      const store = await storeWithSegments();
      const before = await contents(store);
      const after = before.slice(1).map(([key]) => [key, Number(key === 4 || key === 7)]);
      let left = steps;
      fake.gate = async () => left-- > 0 || Promise.reject(new Error("stopped"));
      finished = await store.commit([{ table: "t", key: 0 }, row(4, 1), row(7, 1)]).then(
        () => true,
        () => false,
      );
      fake.gate = async () => {};
      const found = await contents(await open());
      expect(finished ? [after] : [before, after]).toContainEqual(found);
      outcomes.add(found.length);
    }
    expect(outcomes).toEqual(new Set([7, 8]));
  });

  it("loses no commit that succeeded, however the steps of rival leaders interleave", async () => {
    await fc.assert(
      fc.asyncProperty(fc.scheduler(), async (scheduler) => {
        fake = fakeShelf();
        await (await open()).commit([row(0, 0)]);
        fake.gate = () => scheduler.schedule(Promise.resolve());
        const succeeded = [];
        async function lead(leader: number) {
          const store = await open();
          for (let turn = 0; turn < 4; turn++) {
            const { length } = await store.list("t");
            await store.commit([row(length, leader)]);
            succeeded.push([length, leader]);
          }
        }
        const rivals = [1, 2, 3].map((leader) => fake.gate().then(() => lead(leader)));
        const outcomes = await scheduler.waitFor(Promise.allSettled(rivals));
        fake.gate = async () => {};
        expect(succeeded.length).toBeGreaterThanOrEqual(4);
        expect(await contents(await open())).toEqual(expect.arrayContaining(succeeded));
        for (const { reason } of outcomes) expect(reason?.fault ?? "fenced").toBe("fenced");
      }),
      { numRuns: 60 },
    );
  });

  it("keeps no value that was replaced or deleted, and shows none", async () => {
    const store = await storeWithSegments();
    await store.commit([{ table: "notes", key: "a-telling-key", value: Buffer.from("a telling value") }]);
    expect(Buffer.concat([...fake.entries.values()]).toString("latin1")).not.toMatch(/telling|notes/);
    await store.commit([1, 4, 6].map((key) => ({ table: "t", key })));
    expect(Math.floor(storedBytes() / 12_000)).toBe(5);
  });

  it("writes about as much for a commit to a long history as to a short one", async () => {
    const store = await open();
    for (let key = 0; key < 100; key++) await store.commit([row(key, 0)]);
    const before = new Set(fake.entries.keys());
    await store.commit([row(50, 1), row(100, 0)]);
    const written = [...fake.entries].filter(([path]) => !before.has(path));
    expect(Buffer.concat(written.map(([, bytes]) => bytes)).length).toBeLessThan(100_000);
  });

  it("goes on after a commit that did not fit", async () => {
    const store = await storeWithSegments();
    const before = await contents(store);
    fake.gate = () => Promise.reject(new DOMException("no room", "QuotaExceededError"));
    await expect(store.commit([row(1, 9)])).rejects.toMatchObject({ fault: "full" });
    fake.gate = async () => {};
    await store.commit([]);
    expect([await contents(store), await contents(await open())]).toEqual([before, before]);
  });

  it("goes on after an entry could not be deleted", async () => {
    for (const failing of [1, 2, 3]) {
      fake = fakeShelf();
      const store = await storeWithSegments();
      let deletions = 0;
      fake.gate = async (operation) =>
        operation !== "delete" || ++deletions !== failing || Promise.reject(new Error());
      await store.commit([row(1, 9), row(4, 9)]).catch(() => undefined);
      await store.commit([]);
      expect(await contents(await open())).toEqual(await contents(store));
    }
  });

  it("passes over a head that a crash tore", async () => {
    const before = await contents(await storeWithSegments());
    const head = pathOf("head");
    fake.entries.set(head.replace(/\d\d\/head/, "99/head"), fake.entries.get(head).subarray(0, 100));
    expect(await contents(await open())).toEqual(before);
  });

  const change = (kind, edit) => () => fake.entries.set(pathOf(kind), edit(fake.entries.get(pathOf(kind))));

  it.each([
    ["damaged", "a changed head", change("head", (bytes) => bytes.with(-1, bytes.at(-1) ^ 1))],
    ["damaged", "a changed segment", change("segment", (bytes) => bytes.with(30, bytes[30] ^ 1))],
    ["damaged", "a missing segment", () => fake.entries.delete(pathOf("segment"))],
    ["damaged", "a missing secret", () => fake.entries.delete(pathOf("secret"))],
    ["damaged", "a missing head", () => fake.entries.delete(pathOf("head"))],
    [
      "newerVersion",
      "a later format",
      change("head", (bytes) => encodeRecord({ ...decodeRecord(bytes), version: 2 })),
    ],
  ])("reports %s for %s, and deletes nothing", async (fault, _, cause) => {
    await storeWithSegments();
    cause();
    const before = [...fake.entries.keys()];
    await expect(open()).rejects.toMatchObject({ fault });
    expect([...fake.entries.keys()]).toEqual(expect.arrayContaining(before));
  });

  it("refuses a tab that found no store if another has made one", async () => {
    await storeWithSegments();
    await expect(open(true)).rejects.toMatchObject({ fault: "fenced" });
  });

  it("reads what format 1 stored", async () => {
    const fixture = JSON.parse(await readFile(new URL("cacheFormat1.json", import.meta.url), "utf8"));
    for (const [path, text] of Object.entries(fixture)) fake.entries.set(path, Buffer.from(text, "base64"));
    const store = await open();
    expect(Buffer.from(await store.get("names", "visitor")).toString()).toBe("Zoë");
    expect(await store.list("marks")).toHaveLength(3);
  });
});

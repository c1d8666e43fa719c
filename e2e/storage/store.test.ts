import { readFile } from "node:fs/promises";
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { storeSuite } from "../../test/support/storeSuite.js";
import { launchChromium } from "../support/browser.js";
import { bundle } from "../support/bundle.js";
import { htmlPage, startSite } from "../support/site.js";
import { changeRecords, dumpStorage, readableText, upgradeDatabase } from "../support/storage.js";

let browser, site, url, page;

beforeAll(async () => {
  [browser, site] = await Promise.all([launchChromium(), startSite()]);
  site.serve("/store.js", await bundle(new URL("storePage.ts", import.meta.url), "storePage"));
  url = site.page(htmlPage({ body: `<script src="/store.js"></script>` }));
  page = await (await browser.newContext()).newPage();
  await page.goto(url);
});
afterAll(() => Promise.all([browser.close(), site.close()]));

/** A store in `tab`, with the interface of one here. An error becomes `{ fault }`. */
async function openStore(name: string, tab = page, first = false) {
  const unwrap = ({ fault, result }) => (fault ? Promise.reject({ fault }) : result);
  const handle = await tab.evaluateHandle(
    async ([name, first]) => {
      const holder = { lost: false };
      await window.storePage.IndexedDbStore.open(name, () => (holder.lost = true), first).then(
        (store) => (holder.store = store),
        (error) => (holder.fault = error.fault),
      );
      return holder;
    },
    [name, first],
  );
  await unwrap(await handle.evaluate(({ fault }) => ({ fault })));
  const remote =
    (method) =>
    (...args) =>
      handle
        .evaluate(
          ({ store }, [method, args]) =>
            store[method](...args).then(
              (result) => ({ result }),
              (error) => ({ fault: error.fault ?? String(error) }),
            ),
          [method, args],
        )
        .then(unwrap);
  const [get, list, commit, close] = ["get", "list", "commit", "close"].map(remote);
  return { get, list, commit, close, lost: () => handle.evaluate(({ lost }) => lost) };
}

const text = (value: string) => new TextEncoder().encode(value);
const note = (key, value) => ({ table: "notes", key, value: text(value) });

let places = 0;
storeSuite("IndexedDbStore in Chromium", () => {
  const name = `suite-${places++}`;
  return () => openStore(name);
});

describe("the encrypted store", () => {
  beforeEach(async () => {
    await page.context().close();
    page = await (await browser.newContext()).newPage();
    await page.goto(url);
  });

  async function storeWith(...writes) {
    const store = await openStore("chat");
    await store.commit(writes);
    return store;
  }

  it("shows no value, table name or string key", async () => {
    await storeWith(note("a-telling-key", "a telling value"));
    const dump = await dumpStorage(page);
    expect(dump.databases.chat.stores.records).toHaveLength(1);
    expect(readableText(dump)).not.toMatch(/telling|notes/);
  });

  it.each([
    ["a changed bit", (rows) => rows.map((row) => ((row.sealed[30] ^= 1), row))],
    ["a cut-off value", (rows) => rows.map((row) => ({ ...row, sealed: row.sealed.slice(0, 9) }))],
    ["a value of another type", (rows) => rows.map((row) => ({ ...row, sealed: null }))],
    ["values that changed places", (rows) => rows.map((row, i) => ({ ...row, sealed: rows[1 - i].sealed }))],
  ])("reports %s as damage", async (_, change) => {
    await (await storeWith(note(1, "first"), note(2, "second"))).close();
    await changeRecords(page, change);
    const store = await openStore("chat");
    await expect(store.get("notes", 1)).rejects.toEqual({ fault: "damaged" });
    await expect(store.list("notes")).rejects.toEqual({ fault: "damaged" });
  });

  it("does not open a value moved to the same key of another table", async () => {
    await (await storeWith(note(1, "first"), { ...note(1, "other"), table: "others" })).close();
    await changeRecords(page, (rows) => rows.map((row, i) => ({ ...row, sealed: rows[1 - i].sealed })));
    const store = await openStore("chat");
    await expect(store.get("notes", 1)).rejects.toEqual({ fault: "damaged" });
  });

  it.each([
    ["secretMissing", "no secret", () => page.evaluate(() => localStorage.clear())],
    ["secretMissing", "another secret", () => page.evaluate(() => localStorage.setItem("chat", "other"))],
    ["newerVersion", "a newer format", () => upgradeDatabase(page)],
  ])("reports %s for %s, and changes nothing", async (fault, _, cause) => {
    await (await storeWith(note(1, "kept"))).close();
    await cause();
    const before = await dumpStorage(page);
    await expect(openStore("chat")).rejects.toEqual({ fault });
    expect(await dumpStorage(page)).toEqual(before);
  });

  it("gives way to a newer release in another tab", async () => {
    const store = await storeWith(note(1, "kept"));
    await upgradeDatabase(page);
    expect(await store.lost()).toBe(true);
  });

  it("refuses every write of a tab once another has opened the store", async () => {
    const former = await storeWith(note(1, "kept"));
    const otherTab = await page.context().newPage();
    await otherTab.goto(url);
    const current = await openStore("chat", otherTab);
    const late = former.commit([{ table: "notes", key: 1 }, note(2, "late")]);
    await expect(late).rejects.toEqual({ fault: "fenced" });
    expect(await former.lost()).toBe(true);
    await current.commit([note(3, "new")]);
    expect(await current.list("notes")).toEqual([
      { key: 1, value: text("kept") },
      { key: 3, value: text("new") },
    ]);
  });

  it("refuses a tab that found no database, if another has made one since", async () => {
    const current = await storeWith(note(1, "kept"));
    await expect(openStore("chat", page, true)).rejects.toEqual({ fault: "fenced" });
    await current.commit([note(2, "still the owner")]);
  });

  it("reads every row of a new database, also once it no longer remembers them all", async () => {
    const store = await openStore("chat", page, true);
    for (let key = 0; key < 40; key++) {
      expect(await store.get("notes", key)).toBeUndefined();
      await store.commit([note(key, `note ${key}`)]);
      expect(await store.get("notes", 0)).toEqual(text("note 0"));
    }
  });

  it("writes nothing of a commit that does not fit on the disk", async () => {
    const devtools = await page.context().newCDPSession(page);
    await devtools.send("Storage.overrideQuotaForOrigin", { origin: site.origin, quotaSize: 500_000 });
    const store = await storeWith(note(1, "kept"));
    const tooMuch = store.commit([note(1, "replaced"), note(2, "x".repeat(600_000))]);
    await expect(tooMuch).rejects.toEqual({ fault: "full" });
    expect(await store.list("notes")).toEqual([{ key: 1, value: text("kept") }]);
  });

  it("reads what format 1 stored", async () => {
    const fixture = JSON.parse(await readFile(new URL("format1.json", import.meta.url), "utf8"));
    await page.evaluate(async ({ local, databases: { chat } }) => {
      Object.assign(localStorage, local);
      const request = indexedDB.open("chat", chat.version);
      request.onupgradeneeded = () => {
        const records = request.result.createObjectStore("records", { keyPath: "id" });
        records.createIndex("newestFirst", "rank");
        const owner = request.result.createObjectStore("owner", { keyPath: "token" });
        owner.createIndex("seat", "seat", { unique: true });
        owner.put(chat.stores.owner[0]);
        for (const row of chat.stores.records) {
          records.put({ ...row, sealed: Uint8Array.from(atob(row.sealed.bytes), (c) => c.charCodeAt(0)) });
        }
      };
      await new Promise((resolve) => (request.onsuccess = resolve));
      request.result.close();
    }, fixture);
    const store = await openStore("chat");
    expect(await store.get("names", "visitor")).toEqual(text("Zoë"));
    expect(await store.list("names")).toEqual([{ key: "visitor", value: text("Zoë") }]);
    expect(await store.list("notes", { reverse: true })).toEqual([
      { key: 10, value: text("second") },
      { key: 9, value: text("first") },
    ]);
  });
});

import type { Page } from "playwright-core";

/** Everything that an origin has stored. In records, a byte string is `{ bytes: base64 }`. */
export function dumpStorage(page: Page) {
  return page.evaluate(async () => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const plain = (_, value) =>
      value instanceof Uint8Array
        ? { bytes: btoa(Array.from(value, (b) => String.fromCharCode(b)).join("")) }
        : value;
    const databases = {};
    for (const { name, version } of await indexedDB.databases()) {
      const database = await done(indexedDB.open(name));
      const stores = {};
      for (const store of database.objectStoreNames) {
        const rows = await done(database.transaction(store).objectStore(store).getAll());
        stores[store] = JSON.parse(JSON.stringify(rows, plain));
      }
      databases[name] = { version, stores };
      database.close();
    }
    return { local: { ...localStorage }, session: { ...sessionStorage }, databases };
  });
}

/** A dump as one text in which to look for what should not be there. Base64 is decoded too. */
export function readableText(dump: object): string {
  const json = JSON.stringify(dump);
  const decoded = json
    .match(/[A-Za-z\d+/]{16,}/g)
    .map((run) => Buffer.from(run, "base64").toString("latin1"));
  return [json, ...decoded].join("\n");
}

/** Rewrites the records of the origin's one database behind the widget's back. `change` runs in the page. */
export function changeRecords(page: Page, change: (rows) => unknown[]): Promise<unknown> {
  return page.evaluate(`(async () => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const [{ name }] = await indexedDB.databases();
    const database = await done(indexedDB.open(name));
    const records = database.transaction("records", "readwrite").objectStore("records");
    for (const row of (${change})(await done(records.getAll()))) await done(records.put(row));
    await new Promise((resolve) => (records.transaction.oncomplete = resolve));
    database.close();
  })()`);
}

/** Does to the origin's one database what a later release with a new format would. */
export function upgradeDatabase(page: Page): Promise<unknown> {
  return page.evaluate(async () => {
    const [{ name, version }] = await indexedDB.databases();
    const request = indexedDB.open(name, version + 1);
    await new Promise((resolve) => (request.onsuccess = resolve));
    request.result.close();
  });
}

/** Run in a page, it makes every later transaction take all calls and never end. */
export function stallDatabases(): void {
  const inert = () => new Proxy({}, { get: () => inert });
  IDBDatabase.prototype.transaction = inert;
}

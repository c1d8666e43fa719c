import { expect, it } from "vitest";
import { storeSuite } from "../../test/support/storeSuite.js";
import { bundle } from "./bundle.js";
import { htmlPage, type Site } from "./site.js";
import type { Tab } from "./tab.js";

/** An expression for a value that JSON cannot hold. */
function source(value): string {
  if (value instanceof Uint8Array) return `Uint8Array.from([${value}])`;
  if (Array.isArray(value)) return `[${value.map(source)}]`;
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object") return String(value);
  return `{${Object.entries(value).map(([key, field]) => `${key}: ${source(field)}`)}}`;
}

/** The URL of a page with the stores in it. */
export async function storePage(site: Site): Promise<string> {
  site.serve("/store.js", await bundle(new URL("../storage/storePage.ts", import.meta.url), "storePage"));
  return site.page(htmlPage({ body: `<script src="/store.js"></script>` }));
}

let opened = 0;

/** A store in a tab that shows `storePage`, with the interface of one here. An error becomes `{ fault }`. */
async function openStore(tab: Tab, kind: string, name: string) {
  async function run(expression: string) {
    const plain = `(_, value) => value instanceof Uint8Array ? { bytes: [...value] } : value`;
    const outcome = `${expression}.then((result) => ({ result }), (error) => ({ fault: error.fault ?? String(error) }))`;
    const text = await tab.run(`${outcome}.then((outcome) => JSON.stringify(outcome, ${plain}))`, true);
    const { result, fault } = JSON.parse(text, (_, value) =>
      value?.bytes ? Uint8Array.from(value.bytes) : value,
    );
    return fault ? Promise.reject({ fault }) : result;
  }
  const store = `window.store${++opened}`;
  await run(`storePage.${kind}.open("${name}", () => {}).then((store) => void (${store} = store))`);
  const remote = (method: string) => [method, (...args) => run(`${store}.${method}(...${source(args)})`)];
  return Object.fromEntries(["get", "list", "commit", "close"].map(remote));
}

/** The store suite, and the fence, which rests on how each engine behaves. */
export function tabStoreSuite(kind: "IndexedDbStore" | "CacheStore", tab: () => Tab): void {
  storeSuite(kind, () => {
    const name = `suite-${++opened}`;
    return () => openStore(tab(), kind, name);
  });

  it(`${kind} fences off a former leader`, async () => {
    const open = () => openStore(tab(), kind, `fence-${kind}`);
    const [former, current] = [await open(), await open()];
    const write = (key: number) => [{ table: "t", key, value: Uint8Array.of(key) }];
    await expect(former.commit(write(1))).rejects.toEqual({ fault: "fenced" });
    await current.commit(write(2));
    expect(await (await open()).list("t")).toEqual([{ key: 2, value: Uint8Array.of(2) }]);
  });
}

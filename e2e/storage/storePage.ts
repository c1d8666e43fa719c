// Runs in the page.

export { IndexedDbStore } from "../../src/browser/indexedDbStore.js";
export { CacheStore } from "../../src/browser/cacheStore.js";

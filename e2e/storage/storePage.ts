// Runs in the page.

export { IndexedDbStore } from "../../src/browser/indexedDbStore.js";

import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { fromBase64 } from "../../src/smp/bytes.js";

/** A store with a fixture's rows: `{ table, key, value }`, the value in base64. */
export async function storeWithRows(rows) {
  const store = new MemoryStore();
  await store.commit(rows.map((row) => ({ ...row, value: fromBase64(row.value) })));
  return store;
}

import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { storeSuite } from "../../support/storeSuite.js";

storeSuite("MemoryStore", () => {
  const store = new MemoryStore();
  return () => store;
});

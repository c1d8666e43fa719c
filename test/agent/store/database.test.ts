import { beforeEach, describe, expect, it, vi } from "vitest";
import { Database } from "../../../src/agent/store/database.js";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";

const table = { name: "t" };
let store, db;
const values = (range) =>
  db.transaction(async (tx) => (await tx.list(table, range)).map(({ value }) => value));
const fail = () => {
  throw new Error("fault");
};

beforeEach(async () => {
  store = new MemoryStore();
  db = new Database(store);
  await db.transaction((tx) => [1, 2, 3].forEach((key) => tx.put(table, key, `stored ${key}`)));
});

describe("a transaction", () => {
  it("sees its own writes, in ranges with a limit too", async () => {
    await db.transaction(async (tx) => {
      tx.delete(table, 1);
      tx.delete(table, 2);
      tx.put(table, 9, "new");
      expect(await tx.get(table, 1)).toBeUndefined();
      expect(await tx.get(table, 9)).toBe("new");
      expect(await tx.list(table, { limit: 1 })).toEqual([{ key: 3, value: "stored 3" }]);
      expect(await tx.list(table, { limit: 1, reverse: true })).toEqual([{ key: 9, value: "new" }]);
    });
  });

  it("clears stored and pending records", async () => {
    await db.transaction(async (tx) => {
      tx.put(table, 4, "pending");
      await tx.clear(table);
      tx.put(table, 2, "later");
    });
    expect(await values()).toEqual(["later"]);
  });

  it("runs alone", async () => {
    const append = () => db.transaction(async (tx) => tx.put(table, 1, `${await tx.get(table, 1)}+`));
    await Promise.all([append(), append(), append()]);
    expect(await values({ limit: 1 })).toEqual(["stored 1+++"]);
  });

  it("commits once and then acts, and commits nothing for a read", async () => {
    const log = [];
    vi.spyOn(store, "commit").mockImplementation(async (writes) => void log.push(writes.length));
    await values();
    await db.transaction((tx) => {
      tx.afterCommit(() => log.push("act"));
      tx.put(table, 1, "a");
      tx.put({ name: "u" }, 1, "b");
    });
    expect(log).toEqual([2, "act"]);
  });

  it.each([
    ["its work throws", fail, { message: "fault" }],
    [
      "its commit fails",
      () => vi.spyOn(store, "commit").mockRejectedValueOnce(new Error("disk")),
      { name: "StoreError", fault: "unavailable", message: "disk" },
    ],
  ])("neither writes nor acts when %s", async (_, fault, error) => {
    const action = vi.fn();
    const result = db.transaction((tx) => {
      tx.delete(table, 1);
      tx.afterCommit(action);
      fault();
    });
    await expect(result).rejects.toMatchObject(error);
    expect(action).not.toHaveBeenCalled();
    expect(await values()).toHaveLength(3);
  });

  it("runs every action though one throws", async () => {
    const action = vi.fn();
    const result = db.transaction((tx) => [fail, action].forEach((step) => tx.afterCommit(step)));
    await expect(result).rejects.toThrow("fault");
    expect(action).toHaveBeenCalledOnce();
  });

  it("undoes a failed savepoint and keeps the rest", async () => {
    const acted = [];
    await db.transaction(async (tx) => {
      tx.put(table, 1, "outer");
      tx.afterCommit(() => acted.push("outer"));
      const inner = tx.savepoint(async () => {
        await tx.clear(table);
        tx.afterCommit(() => acted.push("inner"));
        fail();
      });
      await expect(inner).rejects.toThrow("fault");
    });
    expect(await values()).toEqual(["outer", "stored 2", "stored 3"]);
    expect(acted).toEqual(["outer"]);
  });
});

describe("migrations", () => {
  const append = (text) => async (tx) => tx.put(table, 1, `${await tx.get(table, 1)} ${text}`);
  const migrate = (...migrations) => db.migrate({ name: "layer", migrations });

  it("skip a new database, and then run each new step once, in order", async () => {
    await migrate(append("a"));
    await migrate(append("a"), append("b"), append("c"));
    await migrate(append("a"), append("b"), append("c"));
    expect(await values({ limit: 1 })).toEqual(["stored 1 b c"]);
  });

  it("leave the old version whole when a step fails", async () => {
    await migrate();
    await expect(migrate(append("a"), fail)).rejects.toThrow("fault");
    await migrate(append("a"));
    expect(await values({ limit: 1 })).toEqual(["stored 1 a"]);
  });

  it("refuse the data of a later release", async () => {
    await migrate(append("a"));
    await expect(migrate()).rejects.toMatchObject({ fault: "newerVersion" });
  });
});

import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ClassicLevel } from "classic-level";
import { afterAll, describe, expect, it } from "vitest";
import { LevelStore } from "../../src/server/platform/levelStore.js";
import { storeSuite } from "../support/storeSuite.js";

const root = mkdtempSync(join(tmpdir(), "level-store-"));
afterAll(() => rmSync(root, { recursive: true }));

let count = 0;
const newDirectory = () => join(root, String(count++), "data");

async function levelDatabase(entries) {
  const level = new ClassicLevel(newDirectory());
  for (const [key, value] of Object.entries(entries)) await level.put(key, value);
  await level.close();
  return level.location;
}

storeSuite("LevelStore", () => {
  const directory = newDirectory();
  return () => LevelStore.open(directory);
});

describe("LevelStore.open", () => {
  it("makes a directory that only its user can read", async () => {
    const directory = newDirectory();
    await (await LevelStore.open(directory)).close();
    expect(statSync(directory).mode & 0o077).toBe(0);
  });

  it("refuses a directory that is in use, and leaves its holder working", async () => {
    const directory = newDirectory();
    const holder = await LevelStore.open(directory);
    await expect(LevelStore.open(directory)).rejects.toMatchObject({
      fault: "fenced",
      message: `${directory} is in use by another process`,
    });
    await holder.commit([{ table: "t", key: 1, value: Uint8Array.of(1) }]);
    await holder.close();
  });

  it.each([
    ["a newer format", { format: "2" }, "newerVersion"],
    ["another program's database", { colour: "red" }, "damaged"],
  ])("refuses %s and changes nothing", async (_, entries, fault) => {
    const directory = await levelDatabase(entries);
    await expect(LevelStore.open(directory)).rejects.toMatchObject({ fault });
    const level = new ClassicLevel(directory);
    expect(Object.fromEntries(await level.iterator().all())).toEqual(entries);
    await level.close();
  });

  it("reports damaged files", async () => {
    const directory = await levelDatabase({ format: "1" });
    writeFileSync(join(directory, "CURRENT"), "garbage");
    await expect(LevelStore.open(directory)).rejects.toMatchObject({ fault: "damaged" });
  });

  it("names a path that is not a directory", async () => {
    const file = join(root, "file");
    writeFileSync(file, "");
    await expect(LevelStore.open(file)).rejects.toThrow(`cannot use the data in ${file}`);
  });
});

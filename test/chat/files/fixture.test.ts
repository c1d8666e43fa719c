// files-v1.json holds version 1 of the records and chunks of files. It never changes: a new format adds a migration
// to `filesSchema`, and a fixture beside this one.

import { expect, onTestFinished, test, vi } from "vitest";
import { chunkCache } from "../../../src/browser/files/chunkCache.js";
import { Database } from "../../../src/index.js";
import { fromBase64 } from "../../../src/smp/bytes.js";
import fixture from "../../fixtures/files-v1.json";
import { FakeClock } from "../../support/fakeClock.js";
import { seededEnv } from "../../support/seededEnv.js";
import { storeWithRows } from "../../support/storedRows.js";
import { Scripted } from "../scripted.js";
import { fileWorld, reaches, transferOf } from "./support.js";

const [FETCHED, OFFERED, UNSENT] = ["m2", "m4", "AAAAAAAAAAAAAAAA"];

/** The chunks are in the Cache API, under the names that version 1 gave them. */
async function restore() {
  const cached = new Map(
    fixture.chunks.map(({ file, index, bytes }) => [
      `shop:files:1:${file} https://chunk.invalid/${index}`,
      bytes,
    ]),
  );
  vi.stubGlobal("caches", {
    keys: async () => [],
    match: async (url, { cacheName }) => new Response(fromBase64(cached.get(`${cacheName} ${url}`))),
  });
  onTestFinished(() => vi.unstubAllGlobals());
  const world = await fileWorld();
  const options = {
    store: await storeWithRows(fixture.records),
    env: seededEnv("later", new FakeClock(fixture.time)),
    files: { ...world.files, store: chunkCache("shop") },
  };
  return { world, options };
}

test("files stored by version 1 open, and an unfinished upload goes on", async () => {
  const { world, options } = await restore();
  const chat = await Scripted.open("business", options);
  expect(await (await chat.client.readFile(FETCHED)).text()).toBe("Tea, 250 g");
  expect(transferOf(chat, OFFERED)).toEqual({ status: "offered" });

  await reaches(chat, UNSENT, "stored");
  // Version 1 had announced it already.
  chat.sent.push({ connId: "c1", msgId: UNSENT, params: { file: { fileSize: 8 } } });
  expect(await (await world.fetchSent(chat, UNSENT)).text()).toBe("Two tins");
});

test("records of a later version are refused", async () => {
  const { options } = await restore();
  await new Database(options.store).transaction((tx) => tx.put({ name: "versions" }, "files", 99));
  await expect(Scripted.open("business", options)).rejects.toMatchObject({ code: "storageNewer" });
});

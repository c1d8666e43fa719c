// test/fixtures/router-v1.json holds the records of the first release. Never regenerate it: add another.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Database } from "../../../src/agent/store/database.js";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { LevelStore } from "../../../src/server/platform/levelStore.js";
import { startRouter } from "../../../src/server/router/index.js";
import { routerSchema } from "../../../src/server/router/queueStore.js";
import { utf8 } from "../../../src/smp/bytes.js";
import { Network } from "../../support/network.js";
import { seededEnv } from "../../support/seededEnv.js";
import { faultOf } from "../../support/smpParty.js";
import { parties } from "../../support/smpSuite.js";
import { temporaryFolder } from "../../support/temporary.js";
import { fromHex } from "../../support/vectors.js";

const party = parties();
const { keyHash, full, suspendedAddress, rows } = JSON.parse(
  readFileSync(new URL("../../fixtures/router-v1.json", import.meta.url), "utf8"),
  (_, value) => (value.hex === undefined ? value : fromHex(value.hex)),
);

test("a data folder of version 1 works", async () => {
  const dataDir = await temporaryFolder();
  const store = await LevelStore.open(join(dataDir, "store"));
  await store.commit(rows);
  await store.close();
  const router = await startRouter({ dataDir, messageLifetime: Infinity });
  onTestFinished(router.close);
  const client = party(router.address);
  const { server } = client;
  expect(server.keyHash).toEqual(keyHash);

  expect(await faultOf(client.sendMessage({ server, sndId: full.sndId }, utf8("no key")))).toBe("auth");
  expect(await faultOf(client.sendMessage({ server, ...full }, utf8("too many")))).toBe("quota");
  await client.subscribe(full);
  for (const text of ["first", "second", "QUOTA"]) expect(await client.receive(full)).toBe(text);

  const { linkId, sndId } = suspendedAddress;
  expect(await client.getLink(server, linkId)).toMatchObject({
    sndId,
    fixedData: utf8("fixed"),
    userData: utf8("user"),
  });
  expect(await faultOf(client.sendMessage({ server, sndId }, utf8("late")))).toBe("auth");
});

test("the data of a later release is refused", async () => {
  const store = new MemoryStore();
  await new Database(store).migrate({
    ...routerSchema,
    migrations: [...routerSchema.migrations, async () => {}],
  });
  await expect(new Network(seededEnv()).addRouter({ store })).rejects.toMatchObject({
    fault: "newerVersion",
  });
});

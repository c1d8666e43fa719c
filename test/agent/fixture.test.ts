// test/fixtures/agent-v1 holds two agents of the first release, stopped while offline, and their router.
// Alice's store is a LevelDB folder, and the others are rows for a MemoryStore. Never regenerate it: add another.

import { cpSync, readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { agentSchema } from "../../src/agent/connection/records.js";
import { setConnShortLink } from "../../src/agent/contactAddress.js";
import { formatShortLink } from "../../src/agent/shortLink/link.js";
import { Database } from "../../src/agent/store/database.js";
import { LevelStore } from "../../src/server/platform/levelStore.js";
import { fromUtf8, utf8 } from "../../src/smp/bytes.js";
import { TestAgent } from "../support/agents.js";
import { Network } from "../support/network.js";
import { seededEnv } from "../support/seededEnv.js";
import { storeWithRows } from "../support/storedRows.js";
import { temporaryFolder } from "../support/temporary.js";

const fixture = (name) => new URL(`../fixtures/agent-v1/${name}`, import.meta.url);
const { a, b, addressId, link, securityCode, ...rows } = JSON.parse(
  readFileSync(fixture("memory.json"), "utf8"),
);

const addRouter = async () =>
  new Network(seededEnv("network")).addRouter({ store: await storeWithRows(rows.router) });

it("stores of version 1 carry on where they stopped", async () => {
  const folder = await temporaryFolder();
  cpSync(fixture("level"), folder, { recursive: true });
  const router = await addRouter();
  const alice = await new TestAgent(seededEnv("alice"), router, await LevelStore.open(folder)).start();
  onTestFinished(() => alice.stop().then(() => alice.db.close()));
  const bob = await new TestAgent(seededEnv("bob"), router, await storeWithRows(rows.bob)).start();

  await expect.poll(() => bob.texts).toEqual(["encrypted", "waiting"]);
  await expect.poll(() => bob.all("RCVD")).toMatchObject([{ tag: "read" }]);
  await expect
    .poll(() => alice.all("REQ").map(({ connInfo }) => fromUtf8(connInfo)))
    .toEqual(["second request"]);
  await bob.send(b, "today");
  await expect.poll(() => alice.all("MSG")).toMatchObject([{ body: utf8("today"), integrity: "ok" }]);
  expect(await alice.run("getConnectionInfo", a)).toMatchObject({ securityCode, pq: true });
  expect(formatShortLink((await setConnShortLink(alice.agent, addressId, utf8("new"))).link)).toBe(link);
});

it("a store of a later version is refused, and the router is left alone", async () => {
  const [router, store] = [await addRouter(), await storeWithRows(rows.bob)];
  await new Database(store).migrate({
    ...agentSchema,
    migrations: [...agentSchema.migrations, async () => undefined],
  });
  await expect(new TestAgent(seededEnv(), router, store).start()).rejects.toMatchObject({
    fault: "newerVersion",
  });
  expect(router.socketsOpened).toBe(0);
});

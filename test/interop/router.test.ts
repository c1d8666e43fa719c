// The embedded router with smp-server and simplex-chat.

import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startRouter } from "../../src/server/router/index.js";
import { senderSuite } from "../support/smpSuite.js";
import { temporaryFolder } from "../support/temporary.js";
import { forThisTest, SmpServer, startSimplexChat } from "./support/index.js";

let embedded, real;

beforeAll(async () => {
  embedded = await startRouter({ password: "secret", allowPrivateDestinations: true });
  real = await SmpServer.start({ algorithm: "Ed448" });
});

afterAll(() => Promise.all([embedded?.close(), real?.close()]));

describe.each([20, 15])("SMP %i", (version) => {
  senderSuite("to smp-server through the embedded router", () => [real.address, embedded.address], version);
  senderSuite("to the embedded router through smp-server", () => [embedded.address, real.address], version);
});

async function exchange([alice, aliceChat], [bob, bobChat], text) {
  const sent = await alice.send(aliceChat, text);
  await bob.received(text);
  await alice.delivered(sent);
  await bob.send(bobChat, `re: ${text}`);
  await alice.received(`re: ${text}`);
}

const startApp = (name, router, privateRouting = false) =>
  startSimplexChat({ name, routers: [router], privateRouting });

test("two apps on the embedded router: an address, its update and deletion, and a restart", async () => {
  const dataDir = await temporaryFolder();
  const router = await forThisTest(startRouter({ dataDir, password: "secret" }));
  const [alice, bob] = [await startApp("alice", router), await startApp("bob", router)];
  expect(
    (await alice.command(`/_server test ${alice.userId} ${router.address}`)).testFailure,
  ).toBeUndefined();

  const { short } = await alice.createAddress({ welcome: "Welcome" });
  await alice.updateProfile({ displayName: "renamed" });
  const { connectionPlan } = await bob.command(`/_connect plan ${bob.userId} ${short}`);
  expect(connectionPlan.contactAddressPlan.contactSLinkData_.profile.displayName).toBe("renamed");
  await bob.connect(short);
  const sides = [
    [alice, await alice.accept()],
    [bob, await bob.contactConnected()],
  ];
  await exchange(...sides, "before");
  const { queueInfo } = await alice.command(`/_queue info ${sides[0][1]}`);
  expect(queueInfo.info).toMatchObject({ qiSnd: true, qiSub: { qSubThread: "noSub" } });
  expect([...alice.errors, ...bob.errors]).toEqual([]);

  await router.close();
  await forThisTest(startRouter({ dataDir, password: "secret", port: router.port }));
  await exchange(...sides, "after");
  const unused = await bob.createAddress();
  await bob.command(`/_delete_address ${bob.userId}`);
  await expect(alice.command(`/_connect plan ${alice.userId} ${unused.short}`)).rejects.toThrow("AUTH");
});

test("one app on each kind of router, by private routing both ways: a one-time link and a change of queue", async () => {
  const [alice, bob] = [await startApp("alice", embedded, true), await startApp("bob", real, true)];
  const { short } = await alice.createInvitation();
  await bob.connect(short);
  const sides = [
    [alice, await alice.contactConnected()],
    [bob, await bob.contactConnected()],
  ];
  await exchange(...sides, "hello");
  for (const [app, chat] of sides) {
    const statuses = (await app.items(chat)).map(({ meta }) => meta.sentViaProxy);
    expect(statuses).toContain(true);
  }
  await alice.command(`/_switch ${sides[0][1]}`);
  await alice.event("contactSwitch", ({ switchProgress }) => switchProgress.switchPhase === "completed");
  await exchange(...sides, "switched");
  expect([...alice.errors, ...bob.errors]).toEqual([]);
});

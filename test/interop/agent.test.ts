// AgentClient against the real app, for what a conversation through ChatClient does not reach.

import { describe, expect, it, onTestFinished, vi } from "vitest";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { connections } from "../../src/agent/connection/records.js";
import { SMPClient } from "../../src/smp/client.js";
import { numbered, withoutSenderSecuring } from "../support/agents.js";
import { connected, exchange, expectNoDamage, PATIENTLY, weInvite, weJoin } from "./agentContact.js";
import { QUEUE_QUOTA } from "./support/index.js";

vi.setConfig({ testTimeout: 600_000 });

async function expectSameSecurity({ app, us, connId, chat }, pq) {
  const securityCode = await app.securityCode(chat);
  expect(await us.run("getConnectionInfo", connId)).toMatchObject({ securityCode, pq });
  const { activeConn } = (await app.command(`/_info ${chat}`)).contact;
  expect(Boolean(activeConn.pqSndEnabled && activeConn.pqRcvEnabled)).toBe(pq);
}

describe.each([
  ["we invite", weInvite],
  ["we join", weJoin],
])("when %s", (_, connect) => {
  it.each([
    ["SKEY and sntrup761", { pq: true }, "secureSndQueue"],
    ["SKEY alone", { pq: false }, "secureSndQueue"],
    ["KEY and HELLO", { pq: true, rewrite: withoutSenderSecuring }, "secureQueue"],
  ])("the connection stands with %s", async (_, options, securesWith) => {
    const secure = vi.spyOn(SMPClient.prototype, securesWith);
    onTestFinished(() => secure.mockRestore());
    const world = await connected(connect, options);
    for (const text of ["one", "two"]) await exchange(world, text);
    expect(secure).toHaveBeenCalled();
    await expectSameSecurity(world, options.pq);
    await expectNoDamage(world);
  });
});

describe("the ratchet", () => {
  const synchronised = (us, times) =>
    expect.poll(() => us.all("RSYNC").filter(({ state }) => state === "ok").length).toBe(times);

  it("starts again when either side asks, whichever then sends first", async () => {
    const world = await connected();
    const { app, us, connId, chat } = world;
    // The app probes a new contact, and reports an error if a reset gets in the way.
    await exchange(world, "first");
    const cases = new Set();
    us.onEvent = async ({ state }, tx) => {
      if (state === "agreed")
        cases.add(`${round % 2} ${!!(await tx.get(connections, connId)).ratchet.rcSnd}`);
    };
    let round = 0;
    // A hash of fresh keys decides who sends first.
    while (cases.size < 4) {
      if (++round % 2) await us.run("synchronizeRatchet", connId);
      else await app.command(`/_sync ${chat} force=on`);
      await synchronised(us, round);
      for (const text of [`a${round}`, `b${round}`]) await exchange(world, text);
      await expectSameSecurity(world, true);
    }
    await expectNoDamage(world);
  });

  it("is repaired without anyone asking, after our store goes back in time", async () => {
    const world = await connected();
    const { app, us, connId, chat } = world;
    const { ratchet } = await us.record(connId);
    for (const text of ["one", "two"]) await exchange(world, text);
    await us.change(connId, ({ conn }) => void (conn.ratchet = ratchet));
    await app.send(chat, "lost");
    await synchronised(us, 1);
    await exchange(world, "three");
    expect(us.all("ERR")).toMatchObject([{ fault: "undecryptable" }]);
  });
});

describe("a full queue", () => {
  const texts = numbered(QUEUE_QUOTA + 10);

  it("of the app's holds our messages back until its QCONT", async () => {
    const world = await connected();
    const { app, us, connId, chat } = world;
    // With no receipts and no timer to fall back on, only QCONT can start the worker again.
    await app.command("/set receipts all off");
    await app.close();
    const { clock } = nodeEnv;
    await us.stop();
    us.env = { ...nodeEnv, clock: { now: clock.now, after: () => () => undefined } };
    await us.start();
    await us.say(connId, ...texts);
    await us.event("MWARN", ({ failure }) => failure?.fault === "quota");
    await app.resume();
    for (const text of texts) await app.received(text);
    expect(await app.history(chat)).toEqual(texts.map((text) => `< ${text}`));
    expect(us.all("RCVD")).toEqual([]);
    await expectNoDamage(world);
  });

  it("of ours is refilled after our QCONT, and receipts go several to a message", async () => {
    const world = await connected();
    const { app, us, connId, chat } = world;
    await us.stop();
    const items = [];
    for (const text of texts) items.push(await app.send(chat, text));
    const warned = () =>
      app.api.events.some(({ chatItems }) => chatItems?.[0]?.chatItem?.meta.itemStatus.type === "sndWarning");
    await expect.poll(warned, PATIENTLY).toBe(true);
    us.sendsReceipts = false;
    await us.start();
    await expect.poll(() => us.texts, PATIENTLY).toEqual(texts);
    const send = vi.spyOn(us.agent.context.smp, "sendMessage");
    await us.db.transaction(async (tx) => {
      for (const { receipt } of us.all("MSG")) await us.agent.ackMessage(tx, connId, receipt);
    });
    for (const item of items) await app.delivered(item);
    expect(send.mock.calls.length).toBeLessThanOrEqual(3);
    await expectNoDamage(world);
  });
});

it("loses and repeats nothing when the app changes its queue in the middle of our messages", async () => {
  const world = await connected();
  const { app, us, connId, chat } = world;
  const before = (await us.record(connId)).snd.senderId;
  const texts = numbered(30);
  // The app's QUSE waits in our queue while we send these to its old one.
  const { smp } = us.agent.context;
  const ack = smp.ack.bind(smp);
  vi.spyOn(smp, "ack").mockImplementationOnce(async (...args) => {
    await us.say(connId, ...texts);
    await us.event("SENT", ({ tag }) => tag === texts[20]);
    return ack(...args);
  });
  await app.command(`/_switch ${chat}`);
  await app.event("contactSwitch", ({ switchProgress }) => switchProgress.switchPhase === "completed");
  await exchange(world, "after");
  expect((await us.record(connId)).snd.senderId).not.toEqual(before);
  expect(await app.history(chat)).toEqual([...texts.map((text) => `< ${text}`), "< after", "> re: after"]);
  expect(us.all("SENT").map(({ tag }) => tag)).toEqual([...texts, "after"]);
  // The app may delete its old queue before it has acknowledged the message that it is reading there.
  await expectNoDamage(
    world,
    app.errors.filter((error) => !error.includes("NOT_FOUND")),
  );
});

import { describe, expect, it, vi } from "vitest";
import { encryptMessage } from "../../src/agent/connection/outbox.js";
import { boxDelivery } from "../../src/agent/connection/queues.js";
import { outbox } from "../../src/agent/connection/records.js";
import { StoreError } from "../../src/agent/store/store.js";
import { EMPTY, utf8 } from "../../src/smp/bytes.js";
import { SMPClient } from "../../src/smp/client.js";
import { SMPError } from "../../src/smp/errors.js";
import { numbered } from "../support/agents.js";
import { connectedAgents, twoAgents } from "./world.js";

const DAY = 24 * 3_600_000;
const unread = async ({ router }) => (await router.queues())[0].size;

/** Puts any bytes in the peer's queue, as the holder of the sending key can. */
async function sendRaw(party, connId, body) {
  const { snd } = await party.record(connId);
  await party.agent.context.smp.sendMessage({ ...snd, sndId: snd.senderId }, body(snd));
}

describe("messages", () => {
  it("arrive in order, and get a receipt when the peer sends one", async () => {
    const { alice, bob, a, b, event, clock } = await connectedAgents();
    bob.sendsReceipts = true;
    await alice.send(a, "one", "two");
    await bob.send(b, "three");
    await event(alice, "RCVD", 2);
    await clock.advance(1000);
    expect([bob.texts, alice.texts]).toEqual([["one", "two"], ["three"]]);
    expect(bob.all("MSG")[0]).toMatchObject({ connId: b, integrity: "ok", brokerTs: clock.now() - 1000 });
    for (const type of ["SENT", "RCVD"]) {
      expect(alice.all(type)).toMatchObject(
        ["one", "two"].map((tag, i) => ({ type, connId: a, msgId: i + 1, tag })),
      );
    }
    expect(bob.all("RCVD")).toEqual([]);
  });

  it("are not sent if the caller's transaction fails", async () => {
    const { alice, bob, a, event } = await connectedAgents();
    const failing = alice.db.transaction(async (tx) => {
      await alice.agent.sendMessage(tx, a, utf8("never"));
      throw new Error("caller");
    });
    await expect(failing).rejects.toThrow("caller");
    await alice.send(a, "next");
    expect(await event(bob, "MSG")).toMatchObject({ body: utf8("next"), integrity: "ok" });
  });

  it("written offline go out at once on retry, a month and a restart later", async () => {
    const { alice, bob, a, event, clock } = await connectedAgents();
    alice.router.reachable = false;
    alice.router.dropSockets();
    await alice.send(a, ...numbered(3));
    await alice.stop();
    clock.jump(30 * DAY);
    await alice.start();
    const dialled = alice.router.socketsOpened;
    await clock.advance(600_000);
    expect(alice.router.socketsOpened - dialled).toBeLessThan(60);
    alice.router.reachable = true;
    const start = clock.now();
    alice.agent.retry();
    await event(bob, "MSG", 3);
    expect([bob.texts, alice.types, clock.now()]).toEqual([numbered(3), ["SENT", "SENT", "SENT"], start]);
  });

  it("wait for the peer's router, with one warning and one all-clear", async () => {
    const { alice, bob, a, event, clock } = await connectedAgents();
    await bob.router.stop();
    await alice.send(a, "one");
    await clock.advance(120_000);
    await bob.router.start();
    await event(alice, "MWARN", 2);
    expect(alice.events).toMatchObject([
      { failure: { fault: "destination" } },
      { type: "SENT" },
      { failure: undefined },
    ]);
  });

  it("fail one by one once the peer has deleted its queue", async () => {
    const { alice, bob, a, b, event } = await connectedAgents();
    await bob.run("deleteConnection", b);
    await event(bob, "DELETED");
    await alice.send(a, "one", "two");
    await event(alice, "MERR", 2);
    expect(alice.events).toMatchObject(["one", "two"].map((tag) => ({ type: "MERR", fault: "auth", tag })));
  });

  it("cost the same to catch up on, however many wait", async () => {
    const { alice, bob, a, event } = await connectedAgents();
    await bob.stop();
    await alice.send(a, ...numbered(128));
    await event(alice, "SENT", 128);
    const [commit, get] = [vi.spyOn(bob.store, "commit"), vi.spyOn(bob.store, "get")];
    await bob.start();
    await event(bob, "MSG", 128);
    const sizes = commit.mock.calls.map(([writes]) =>
      writes.reduce((sum, { value }) => sum + value.length, 0),
    );
    expect(bob.texts).toEqual(numbered(128));
    expect(sizes).toHaveLength(128);
    expect(get.mock.calls.length).toBeLessThanOrEqual(128 + 3);
    expect(Math.max(...sizes)).toBeLessThan(2 * sizes[0]);
  });
});

describe("a full queue", () => {
  it("is filled again as soon as its reader sends QCONT", async () => {
    const { alice, bob, a, event, clock } = await connectedAgents({ quota: 2 });
    await bob.stop();
    await alice.send(a, ...numbered(5));
    await clock.advance(60_000);
    expect(alice.events).toMatchObject([{ type: "SENT" }, { type: "SENT" }, { failure: { fault: "quota" } }]);
    const start = clock.now();
    await bob.start();
    await event(bob, "MSG", 5);
    expect([bob.texts, clock.now()]).toEqual([numbered(5), start]);
  });

  it("on both sides at once holds up neither", async () => {
    const { alice, bob, a, b, event } = await connectedAgents({ quota: 2 });
    for (const [sender, connId, reader] of [
      [alice, a, bob],
      [bob, b, alice],
    ]) {
      vi.spyOn(reader.agent.context.smp, "ack").mockResolvedValue();
      await sender.send(connId, ...numbered(6));
      await event(sender, "MWARN");
    }
    for (const party of [alice, bob]) await party.stop().then(() => party.start());
    for (const party of [alice, bob]) await event(party, "MSG", 6);
    expect([alice.texts, bob.texts]).toEqual([numbered(6), numbered(6)]);
  });
});

describe("the hash chain", () => {
  it.each([
    ["badHash", ({ sndMsgId }) => ({ sndMsgId, msgHash: new Uint8Array(32) })],
    ["badId", ({ sndMsgId, msgHash }) => ({ sndMsgId: sndMsgId - 1, msgHash })],
    ["skipped", ({ sndMsgId, msgHash }) => ({ sndMsgId: sndMsgId + 1, msgHash })],
  ])("reports %s once, and goes on", async (integrity, damage) => {
    const { alice, bob, a, event } = await connectedAgents();
    await alice.change(a, ({ conn }) => void (conn.lastSent = damage(conn.lastSent)));
    await alice.send(a, "one", "two");
    await event(bob, "MSG", 2);
    expect(bob.events).toMatchObject([{ integrity }, { integrity: "ok" }]);
  });

  it("shows a message that the router expired, even if only a receipt follows it", async () => {
    const { alice, bob, a, b, event, clock } = await connectedAgents({ messageLifetime: DAY });
    alice.sendsReceipts = true;
    await bob.stop();
    await alice.send(a, "expired");
    await event(alice, "SENT");
    clock.jump(2 * DAY);
    await bob.router.expireMessages();
    await bob.start();
    await bob.send(b, "anyone there?");
    await event(bob, "RCVD");
    expect(bob.all("GAP")).toMatchObject([{ integrity: "skipped" }]);
  });

  it("believes a receipt only with the right hash, and only once", async () => {
    const { alice, bob, a, b, event, clock } = await connectedAgents();
    await alice.send(a, "one");
    const { receipt } = await event(bob, "MSG");
    for (const claim of [
      { ...receipt, msgHash: new Uint8Array(32) },
      { ...receipt, sndMsgId: 99 },
      receipt,
      receipt,
    ]) {
      await bob.run("ackMessage", b, claim);
    }
    await clock.advance(1000);
    expect(alice.types).toEqual(["SENT", "ERR", "RCVD"]);
  });
});

describe("a message that cannot be processed", () => {
  const boxed = (envelope) => (snd) =>
    boxDelivery(snd, { type: "A_MSG", envelope, nonce: new Uint8Array(24) });

  it.each([
    ["is no envelope", () => utf8("junk")],
    ["is boxed with another key", (snd) => boxed(EMPTY)({ ...snd, e2eDhSecret: new Uint8Array(32).fill(1) })],
    ["is of an unknown kind", boxed(utf8("\0\x07?"))],
    ["holds no ratchet message", boxed(utf8("\0\x07Mjunk"))],
  ])("does not hold up the queue if it %s", async (_, body) => {
    const { alice, bob, a, event } = await connectedAgents();
    await sendRaw(alice, a, body);
    await alice.send(a, "next");
    await event(bob, "MSG");
    expect(bob.events).toMatchObject([{ type: "ERR", fault: "invalid" }, { integrity: "ok" }]);
  });

  it("does not repeat the handshake if it is a late HELLO", async () => {
    const { alice, bob, a, event } = await connectedAgents();
    await alice.change(a, (change) => encryptMessage(change, { type: "HELLO" }));
    await alice.send(a, "next");
    await event(bob, "MSG");
    expect(bob.events).toMatchObject([{ type: "ERR", fault: "invalid" }, { integrity: "ok" }]);
  });

  it("leaves nothing of a handler that throws, and keeps the ratchet's step", async () => {
    const { alice, bob, a, b, event, clock } = await connectedAgents();
    bob.onEvent = async ({ body }, tx) => {
      if (body?.length !== "poison".length) return;
      await bob.agent.sendMessage(tx, b, utf8("half done"));
      throw new TypeError("bug");
    };
    await alice.send(a, "poison", "next");
    await event(bob, "MSG");
    await clock.advance(1000);
    expect(bob.events).toMatchObject([{ type: "ERR", fault: "handler", cause: "bug" }, { integrity: "ok" }]);
    expect(alice.texts).toEqual([]);
  });

  it("is dropped even if the handler throws at everything", async () => {
    const { alice, bob, a, clock } = await connectedAgents();
    bob.onEvent = () => Promise.reject(new TypeError("bug"));
    await alice.send(a, "one", "two");
    await clock.advance(1000);
    expect([await unread(bob), bob.errors.length]).toEqual([0, 2]);
  });
});

describe("a store that fails", () => {
  it("leaves the message with the router, tries ever more slowly, and delivers it once", async () => {
    const { alice, bob, a, event, clock } = await connectedAgents();
    const commit = vi.spyOn(bob.store, "commit").mockRejectedValue(new StoreError("full", "disk"));
    await alice.send(a, "one", "two");
    await clock.advance(300_000);
    expect([bob.events, await unread(bob), bob.errors[0].fault]).toEqual([[], 2, "full"]);
    expect(commit.mock.calls.length).toBeLessThan(20);
    commit.mockRestore();
    await event(bob, "MSG", 2);
    expect(bob.texts).toEqual(["one", "two"]);
  });

  it("makes no second queue for a connection whose first it could not store", async () => {
    const { alice, event, clock } = await twoAgents();
    await alice.run("createConnection");
    const commit = vi.spyOn(alice.store, "commit").mockRejectedValue(new StoreError("full", "disk"));
    await clock.advance(30_000);
    expect(commit.mock.calls.length).toBeGreaterThan(1);
    commit.mockRestore();
    await event(alice, "INV");
    expect(await alice.router.queues()).toHaveLength(1);
  });

  it("closes the agent if it is fenced", async () => {
    const { alice, bob, a, clock } = await connectedAgents();
    vi.spyOn(bob.store, "commit").mockRejectedValue(new StoreError("fenced", "another tab"));
    await alice.send(a, "one");
    await clock.advance(60_000);
    expect([bob.errors.length, await unread(bob)]).toEqual([1, 1]);
    await expect(bob.agent.context.smp.connect()).rejects.toMatchObject({ fault: "closed" });
  });
});

describe("our queue", () => {
  const otherClient = ({ env, router }) => new SMPClient({ env, ...router });

  it("is taken back from a client that subscribed to it", async () => {
    const { alice, bob, a, b, event } = await connectedAgents();
    await otherClient(bob).subscribe((await bob.record(b)).rcv);
    await alice.send(a, "one");
    await event(bob, "MSG");
  });

  it("goes on after the router fails to carry out an ACK", async () => {
    const { alice, bob, a, event } = await connectedAgents();
    vi.spyOn(bob.agent.context.smp, "ack").mockRejectedValueOnce(new SMPError("internal", "STORE"));
    await alice.send(a, "one", "two");
    await event(bob, "MSG", 2);
    expect(bob.texts).toEqual(["one", "two"]);
  });
});

describe("deleting a connection", () => {
  it("sends the outbox first, however long we are offline, and leaves nothing", async () => {
    const { alice, bob, a, b, event, clock } = await connectedAgents();
    const tables = new Set();
    const commit = alice.store.commit.bind(alice.store);
    alice.store.commit = (writes) => (writes.forEach(({ table }) => tables.add(table)), commit(writes));
    alice.router.reachable = false;
    alice.router.dropSockets();
    await bob.send(b, "unread");
    await alice.send(a, "one", "goodbye");
    await alice.run("deleteConnection", a);
    await expect(alice.send(a, "more")).rejects.toMatchObject({ fault: "noConnection" });
    clock.jump(30 * DAY);
    await clock.advance(120_000);
    alice.router.reachable = true;
    await event(alice, "DELETED");
    expect([bob.texts, alice.types, await alice.router.queues()]).toEqual([
      ["one", "goodbye"],
      ["DELETED"],
      [],
    ]);
    expect(tables).toContain(outbox(a).name);
    for (const table of tables) expect(await alice.store.list(table)).toEqual([]);
    await alice.run("deleteConnection", a);
  });

  it.each([
    ["is full", () => undefined],
    ["owes us its ratchet key", (alice, a) => alice.run("synchronizeRatchet", a)],
  ])("waits a week for a peer that %s", async (_, prepare) => {
    const { alice, bob, a, event, clock } = await connectedAgents({ quota: 1 });
    await bob.stop();
    await prepare(alice, a);
    await alice.send(a, ...numbered(3));
    await alice.run("deleteConnection", a);
    clock.jump(6 * DAY);
    await clock.advance(120_000);
    expect(alice.all("DELETED")).toEqual([]);
    clock.jump(DAY);
    await event(alice, "DELETED");
  });

  it("withdraws a request that has not left, even with NEW on its way", async () => {
    const { alice, bob, event, clock } = await twoAgents({ latency: 10 });
    const { address } = await clock.run(alice.createAddress());
    const b = await bob.run("joinConnection", address, EMPTY);
    await clock.advance(15);
    await bob.run("deleteConnection", b);
    await event(bob, "DELETED");
    await clock.advance(1000);
    expect([alice.events, await bob.router.queues()]).toEqual([[], []]);
  });

  it("from the handler silences the events that were to follow", async () => {
    const { alice, bob, event } = await twoAgents();
    bob.onEvent = ({ type, connId }, tx) => type === "INFO" && bob.agent.deleteConnection(tx, connId);
    await alice.run("createConnection");
    await bob.run("joinConnection", (await event(alice, "INV")).invitation, EMPTY);
    await event(bob, "DELETED");
    expect(bob.types).toEqual(["JOINED", "INFO", "DELETED"]);
  });
});

it("a closed agent leaves no timer and no socket", async () => {
  const { alice, bob, a, clock, network } = await connectedAgents();
  await bob.stop();
  await bob.router.stop();
  await alice.send(a, "one");
  await clock.advance(5000);
  await alice.stop();
  await clock.advance(0);
  expect(alice.router.openSockets).toBe(0);
  await network.close();
  await clock.advance(0);
  expect(clock.pendingTimers).toBe(0);
});

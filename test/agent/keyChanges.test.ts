import { describe, expect, it, vi } from "vitest";
import { enqueue } from "../../src/agent/connection/outbox.js";
import { rcvQueueUri } from "../../src/agent/connection/queues.js";
import { synchronizeRatchet } from "../../src/agent/connection/ratchetSync.js";
import { connections, deliveries } from "../../src/agent/connection/records.js";
import { createRcvQueue, generateQueueKeys } from "../../src/agent/network/newQueue.js";
import { numbered } from "../support/agents.js";
import { SMPClient } from "../../src/smp/client.js";
import { connectedAgents, twoAgents } from "./world.js";

const states = (party) => party.all("RSYNC").map(({ state }) => state);

async function exchange({ alice, bob, a, b, clock }, text) {
  for (const [sender, connId, reader] of [
    [alice, a, bob],
    [bob, b, alice],
  ]) {
    await sender.send(connId, text);
    await clock.until(() => reader.texts.includes(text));
  }
}

describe("synchronising the ratchet", () => {
  it.each([false, true])("changes the security code and holds messages meanwhile, with pq %s", async (pq) => {
    const world = await connectedAgents({ pq });
    const { alice, bob, a, b, clock } = world;
    const before = await alice.run("getConnectionInfo", a);
    await bob.stop();
    await alice.run("synchronizeRatchet", a);
    await alice.run("synchronizeRatchet", a);
    await alice.send(a, "held");
    await clock.advance(1000);
    expect(alice.types).toEqual(["RSYNC"]);
    await bob.start();
    for (const text of numbered(2)) await exchange(world, text);
    expect([states(alice), states(bob)]).toEqual([
      ["started", "agreed", "ok"],
      ["agreed", "ok"],
    ]);
    expect(bob.texts).toEqual(["held", ...numbered(2)]);
    const after = await alice.run("getConnectionInfo", a);
    expect(after.securityCode).not.toBe(before.securityCode);
    expect(await bob.run("getConnectionInfo", b)).toEqual({ ...after, pq });
  });

  it("starts by itself when one side's ratchet has gone back in time", async () => {
    const world = await connectedAgents();
    const { alice, bob, a, b, event } = world;
    const { ratchet } = await bob.record(b);
    for (const text of numbered(2)) await exchange(world, text);
    await bob.change(b, ({ conn }) => void (conn.ratchet = ratchet));
    await alice.send(a, "lost");
    await event(bob, "RSYNC", 3);
    await exchange(world, "after");
    expect(bob.all("ERR")).toMatchObject([{ fault: "undecryptable" }]);
    expect(bob.texts).toEqual([...numbered(2), "after"]);
  });

  it.each([
    [1, ["allowed", "ok"]],
    [2, ["allowed", "started", "agreed", "ok"]],
  ])("after %i messages under keys already used, goes through %j", async (count, expected) => {
    const world = await connectedAgents();
    const { alice, bob, a, event } = world;
    const { ratchet } = await alice.record(a);
    await alice.send(a, ...numbered(count));
    await event(bob, "MSG", count);
    await alice.change(a, ({ conn }) => void (conn.ratchet = ratchet));
    await alice.send(a, ...numbered(count));
    await exchange(world, "after");
    await event(bob, "RSYNC", expected.length);
    expect(states(bob)).toEqual(expected);
  });

  it("settles when the peer asks twice in a row, or an old request is played again", async () => {
    const world = await connectedAgents({ latency: 10 });
    const { alice, bob, a, b, clock } = world;
    const send = vi.spyOn(alice.agent.context.smp, "sendMessage");
    const settled = async (text) => {
      await clock.advance(2000);
      for (const [party, connId] of [
        [alice, a],
        [bob, b],
      ])
        expect((await party.record(connId)).ratchetSync).toBe("ok");
      await exchange(world, text);
    };
    // Hashes of fresh keys decide who sends first, so each round takes another path.
    for (const text of numbered(6)) {
      send.mockClear();
      await alice.change(a, async (change) => {
        await synchronizeRatchet(change);
        change.conn.ratchetSync = "ok";
        await synchronizeRatchet(change);
      });
      await settled(`twice, ${text}`);
      await bob.change(b, ({ conn }) => void (conn.seen = []));
      await clock.run(alice.agent.context.smp.sendMessage(...send.mock.calls[0]));
      await settled(`again, ${text}`);
    }
  });

  it("fails the waiting messages if the peer is gone", async () => {
    const { alice, bob, a, b, event } = await connectedAgents();
    await bob.run("deleteConnection", b);
    await event(bob, "DELETED");
    await alice.run("synchronizeRatchet", a);
    await alice.send(a, "held");
    expect(await event(alice, "MERR")).toMatchObject({ tag: "held", fault: "auth" });
  });

  it("is refused before there is a ratchet", async () => {
    const { alice } = await twoAgents();
    const syncing = alice.run("synchronizeRatchet", await alice.run("createConnection"));
    await expect(syncing).rejects.toMatchObject({ fault: "prohibited" });
  });
});

// An agent never moves its own queue, so Bob is led through the recipient's steps by hand.
// test/interop/agent.test.ts has the real app in his place.
describe("when the peer moves to a new queue", () => {
  const say = ({ bob, b }, message) =>
    bob.change(b, (change) => void enqueue(change, { message, notify: false }));

  async function offerQueue(world) {
    const { bob, b, clock } = world;
    const queue = await createRcvQueue(bob.env, bob.agent.context.smp, await generateQueueKeys(bob.env));
    await say(world, {
      type: "QADD",
      queues: [{ queue: rcvQueueUri(queue), replaces: (await bob.record(b)).rcv }],
    });
    await clock.advance(1000);
    return queue;
  }

  /** Bob stops reading the old queue for good, whatever is in it. */
  async function moveTo(world, queue) {
    const { alice, bob, a, b } = world;
    const { sndKey, e2eDhSecret } = (await alice.record(a)).nextSnd;
    await bob.agent.context.smp.secureQueue(queue, sndKey);
    await bob.stop();
    await bob.db.transaction(async (tx) => {
      const conn = await tx.get(connections, b);
      tx.put(connections, b, { ...conn, rcv: { ...queue, e2eDhSecret } });
    });
    await bob.start();
    await say(world, { type: "QUSE", queues: [{ address: queue, primary: true }] });
  }

  it("what it left unread in the old one goes to the new one, and is reported sent once", async () => {
    const world = await connectedAgents();
    const { alice, bob, a, event } = world;
    const queue = await offerQueue(world);
    await alice.send(a, "read");
    await event(bob, "MSG");
    vi.spyOn(bob.agent.context.subscriptions, "handle").mockReturnValue();
    await alice.send(a, "unread 1", "unread 2");
    await event(alice, "SENT", 3);
    await alice.stop();
    await moveTo(world, queue);
    await alice.start();
    await exchange(world, "after");
    const texts = ["read", "unread 1", "unread 2", "after"];
    expect([bob.texts, alice.all("SENT").map(({ tag }) => tag)]).toEqual([texts, texts]);
    expect(bob.all("MSG").every(({ integrity }) => integrity === "ok")).toBe(true);
    expect(await alice.store.list(deliveries(a).name)).toEqual([]);
  });

  it("messages go on to the old one while the new one's router cannot be reached", async () => {
    const world = await connectedAgents();
    const { alice, bob, a, event, network, clock } = world;
    const router = await network.addRouter();
    const smp = new SMPClient({ env: bob.env, ...router });
    const queue = await createRcvQueue(bob.env, smp, await generateQueueKeys(bob.env));
    const replaces = (await bob.record(world.b)).rcv;
    await say(world, { type: "QADD", queues: [{ queue: rcvQueueUri(queue), replaces }] });
    await clock.advance(1000);
    await smp.secureQueue(queue, (await alice.record(a)).nextSnd.sndKey);
    await router.stop();
    await say(world, { type: "QUSE", queues: [{ address: queue, primary: true }] });
    await clock.advance(100);
    // The new queue has a head start, which more messages do not cut short.
    await alice.send(a, "one", "two");
    await clock.advance(500);
    expect(bob.all("MSG")).toEqual([]);
    await event(bob, "MSG", 2);

    await router.start();
    await clock.advance(60_000);
    expect((await alice.record(a)).snd.senderId).toEqual(queue.senderId);
    // QTEST and the two messages.
    expect(await router.queues()).toMatchObject([{ size: 3 }]);
    expect(alice.types).toEqual(["SENT", "SENT"]);
  });

  it("a second offer replaces one that it gave up", async () => {
    const world = await connectedAgents();
    const abandoned = await offerQueue(world);
    await exchange(world, "between");
    const queue = await offerQueue(world);
    await say(world, { type: "QUSE", queues: [{ address: abandoned, primary: true }] });
    expect(await world.event(world.alice, "ERR")).toMatchObject({ cause: "unexpected QUSE" });
    await moveTo(world, queue);
    await exchange(world, "after");
    expect(world.bob.texts).toEqual(["between", "after"]);
  });

  it("an offer to replace some other queue is refused", async () => {
    const world = await connectedAgents();
    const { rcv } = await world.bob.record(world.b);
    const other = { ...rcv, senderId: new Uint8Array(24) };
    await say(world, { type: "QADD", queues: [{ queue: rcvQueueUri(other), replaces: other }] });
    expect(await world.event(world.alice, "ERR")).toMatchObject({ cause: "unexpected QADD" });
    await exchange(world, "after");
  });
});

// What a router's expiry and outages do to a connection, and the ways out.

import { describe, expect, it, vi } from "vitest";
import { connections } from "../../src/agent/connection/records.js";
import { Database } from "../../src/agent/store/database.js";
import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { StoreError } from "../../src/agent/store/store.js";
import { deleteFirstMessage, listQueues } from "../../src/server/router/queueStore.js";
import { utf8 } from "../../src/smp/bytes.js";
import { SMPClient } from "../../src/smp/client.js";
import { numbered } from "../support/agents.js";
import { connectedAgents, twoAgents } from "./world.js";

const DAY = 24 * 3_600_000;

/** Expires the oldest messages of each queue on a router. */
const expire = ({ router }, count = Infinity) =>
  new Database(router.store).transaction(async (tx) => {
    for (const queue of await listQueues(tx))
      for (let left = count; left > 0 && queue.first < queue.next; left--) deleteFirstMessage(tx, queue);
  });

async function awayFor(party, clock, ms) {
  await party.stop();
  clock.jump(ms);
  await party.start();
}

/** Restarts a router with its identity alone. Gives what brings its data back. */
async function withoutData(router) {
  const { store } = router;
  await router.stop();
  const identity = await store.list("router.identity");
  router.store = new MemoryStore();
  await router.store.commit(identity.map((entry) => ({ table: "router.identity", ...entry })));
  await router.start();
  return () => Object.assign(router, { store }).restart();
}

describe("draining", () => {
  it("ends after the last message, across a restart, and closes the queue if asked", async () => {
    const { alice, bob, a, b, event } = await connectedAgents({ latency: 10 });
    await bob.stop();
    await alice.send(a, ...numbered(5));
    await event(alice, "SENT", 5);
    await bob.start();
    await bob.run("drainConnection", b, { suspend: true });
    await bob.run("drainConnection", b);
    await event(bob, "MSG", 2);
    await bob.stop();
    await bob.start();
    await event(bob, "DRAINED");
    expect(bob.types).toEqual([...Array(5).fill("MSG"), "DRAINED"]);
    await alice.send(a, "too late");
    expect(await event(alice, "MERR")).toMatchObject({ fault: "auth" });
  });

  it("takes no timer, leaves the queue open, and does not wait for a message that cannot be sent", async () => {
    const { alice, bob, a, b, event, clock } = await connectedAgents();
    await alice.router.stop();
    await bob.send(b, "stuck");
    await event(bob, "MWARN");
    const start = clock.now();
    await bob.run("drainConnection", b);
    await event(bob, "DRAINED");
    expect(clock.now()).toBe(start);
    await alice.router.start();
    await alice.send(a, "still open");
    await event(bob, "MSG");
  });

  it("waits for a router that refuses the queue for a while", async () => {
    const { alice, bob, a, b, event, clock } = await connectedAgents();
    await bob.stop();
    await alice.send(a, "one");
    await event(alice, "SENT");
    const restore = await withoutData(bob.router);
    await bob.start();
    await bob.run("drainConnection", b, { suspend: true });
    await clock.advance(8000);
    await restore();
    await event(bob, "DRAINED");
    expect(bob.types).toEqual(["REFUSED", "RESTORED", "MSG", "DRAINED"]);
  });
});

describe("the peer's confirmation expires", () => {
  async function joinedWhileAway() {
    const world = await twoAgents();
    const { alice, bob, event } = world;
    const a = await alice.run("createConnection");
    const { invitation } = await event(alice, "INV");
    await alice.stop();
    const b = await bob.run("joinConnection", invitation, utf8("bob"));
    await event(bob, "JOINED");
    alice.events.length = 0;
    return { ...world, a, b };
  }

  it("with nothing behind it: one warning soon, and failure in the end", async () => {
    const { alice, a, event, clock } = await joinedWhileAway();
    await expire(alice);
    await alice.start();
    await alice.send(a, "typed");
    await clock.advance(10_000);
    expect(alice.events).toEqual([{ type: "STALLED", waitingFor: "confirmation", connId: a }]);
    await awayFor(alice, clock, 21 * DAY);
    await event(alice, "MERR");
    expect(alice.events.slice(1)).toMatchObject([{ type: "FAILED", expired: true }, { tag: "typed" }]);
  });

  it("with a message behind it: failure at once", async () => {
    const { alice, bob, b, event, clock } = await joinedWhileAway();
    await bob.send(b, "one", "two");
    await event(bob, "SENT", 2);
    await expire(alice, 1);
    await alice.start();
    await clock.advance(0);
    expect(alice.events).toMatchObject([{ type: "FAILED", expired: true }]);
  });

  it("is not supposed of an invitation that nobody has used", async () => {
    const { alice, event, clock } = await twoAgents();
    await alice.run("createConnection");
    await event(alice, "INV");
    await awayFor(alice, clock, 30 * DAY);
    await clock.advance(60_000);
    expect(alice.types).toEqual(["INV"]);
  });

  it("and one that is only late still connects", async () => {
    const { alice, bob, event } = await twoAgents();
    await alice.run("createConnection");
    const send = vi.spyOn(bob.agent.context.smp, "sendMessage").mockReturnValue(new Promise(() => undefined));
    await bob.run("joinConnection", (await event(alice, "INV")).invitation, utf8("bob"));
    await vi.waitFor(() => expect(send).toHaveBeenCalled());
    alice.router.dropSockets();
    await event(alice, "STALLED");
    await bob.stop();
    await bob.start();
    await event(alice, "CON");
  });
});

describe("our confirmation expires", () => {
  async function allowedWhileAway() {
    const world = await twoAgents();
    const { alice, bob, event } = world;
    alice.allows = false;
    const a = await alice.run("createConnection");
    await bob.run("joinConnection", (await event(alice, "INV")).invitation, utf8("bob"));
    await event(alice, "CONF");
    await bob.stop();
    await alice.run("allowConnection", a, utf8("alice"));
    await alice.send(a, "one");
    await event(alice, "SENT");
    return { ...world, a };
  }

  it("and goes again with what followed it, ahead of the next message", async () => {
    const { alice, bob, a, event, clock } = await allowedWhileAway();
    await expire(bob);
    await clock.advance(3000);
    await alice.send(a, "two");
    await event(alice, "SENT", 2);
    await bob.start();
    await event(bob, "MSG", 2);
    expect(bob.texts).toEqual(["one", "two"]);
    expect(alice.all("SENT").map(({ tag }) => tag)).toEqual(["one", "two"]);
  });

  it.each([0, 60_000])("or by itself soon after a start, %i ms later", async (absence) => {
    const { alice, bob, clock } = await allowedWhileAway();
    await expire(bob);
    await awayFor(alice, clock, absence);
    await bob.start();
    await clock.advance(5000);
    expect(bob.texts).toEqual(["one"]);
  });

  it("even if the disk is full at that moment", async () => {
    const { alice, bob, clock } = await allowedWhileAway();
    await expire(bob);
    await awayFor(alice, clock, 60_000);
    await bob.start();
    const commit = vi.spyOn(alice.store, "commit").mockRejectedValue(new StoreError("full", "disk"));
    await clock.advance(5000);
    expect(bob.texts).toEqual([]);
    commit.mockRestore();
    await clock.advance(60_000);
    expect(bob.texts).toEqual(["one"]);
  });

  it("or by itself on a later day, until the peer has answered", async () => {
    const { alice, bob, a, event, clock } = await allowedWhileAway();
    await expire(bob);
    await awayFor(alice, clock, 22 * DAY);
    await clock.advance(1000);
    bob.sendsReceipts = true;
    await bob.start();
    await event(alice, "RCVD");
    expect((await alice.record(a)).unanswered).toBeUndefined();
    expect(await alice.store.list(`unanswered/${a}`)).toEqual([]);
  });

  it("while repeats of one that did not expire show nothing twice, however much is sent", async () => {
    const { alice, bob, a, event, clock } = await allowedWhileAway();
    for (const text of numbered(40)) {
      await awayFor(alice, clock, 3_600_000);
      await alice.send(a, text);
      await clock.advance(0);
    }
    await bob.start();
    await event(bob, "MSG", 41);
    await clock.advance(1000);
    expect([bob.texts, bob.all("ERR")]).toEqual([["one", ...numbered(40)], []]);
  });
});

describe("a ratchet synchronisation", () => {
  it("finishes although our keys have expired", async () => {
    const { alice, bob, a, event, clock } = await connectedAgents();
    await bob.stop();
    await alice.run("synchronizeRatchet", a);
    expect(await event(alice, "STALLED")).toMatchObject({ waitingFor: "ratchetKeys" });
    await expire(bob);
    await alice.send(a, "held");
    await clock.advance(1000);
    await bob.start();
    await event(bob, "MSG");
    expect(bob.texts).toEqual(["held"]);
  });

  it("does not stall in the time that a peer needs to replace a silent socket", async () => {
    const { alice, bob, a, event, clock } = await connectedAgents();
    await bob.stop();
    await alice.run("synchronizeRatchet", a);
    await clock.advance(70_000);
    await bob.start();
    expect(await event(alice, "RSYNC", 3)).toMatchObject({ state: "ok" });
    expect(alice.all("STALLED")).toEqual([]);
  });

  it("fails the waiting messages once the peer's keys cannot come any more", async () => {
    const { alice, bob, a, event, clock } = await connectedAgents();
    await bob.stop();
    await alice.run("synchronizeRatchet", a);
    await alice.send(a, "held");
    await event(alice, "STALLED");
    await awayFor(alice, clock, 21 * DAY);
    expect(await event(alice, "MERR")).toMatchObject({ tag: "held", expired: true });
  });
});

describe("a router that refuses our queue", () => {
  it("ends nothing and loses nothing if it only ran without its data", async () => {
    const { alice, addAgent, event, clock } = await twoAgents();
    const bob = await addAgent("neighbour", alice.router);
    const a = await alice.run("createConnection");
    const b = await bob.run("joinConnection", (await event(alice, "INV")).invitation, utf8("bob"));
    await event(bob, "CON");
    const restore = await withoutData(alice.router);
    await alice.send(a, "from alice");
    await bob.send(b, "from bob");
    await clock.advance(8000);
    expect(await alice.run("getConnectionInfo", a)).toMatchObject({ refused: true });
    await restore();
    await clock.advance(20_000);
    expect([alice.texts, bob.texts]).toEqual([["from bob"], ["from alice"]]);
    const news = alice.types.filter((type) => /REFUSED|RESTORED|LOST|MERR|FAILED/.test(type));
    expect(news).toEqual(["REFUSED", "RESTORED"]);
  });

  it("is not believed at once by a sender on another router", async () => {
    const { alice, bob, a, event, clock } = await connectedAgents();
    const restore = await withoutData(bob.router);
    await alice.send(a, "one");
    await clock.advance(8000);
    await restore();
    await event(bob, "MSG");
    expect(alice.all("MERR")).toEqual([]);
  });

  it("is reported once, and again as lost after a day", async () => {
    const { alice, bob, b, event, clock } = await connectedAgents();
    await bob.router.loseQueues();
    expect(await event(bob, "REFUSED")).toMatchObject({ fault: "auth" });
    await awayFor(bob, clock, DAY / 2);
    await clock.advance(120_000);
    expect(bob.types).toEqual(["REFUSED"]);
    await bob.run("drainConnection", b);
    await awayFor(bob, clock, DAY / 2);
    await event(bob, "DRAINED");
    await bob.send(b, "goodbye");
    await event(alice, "MSG");
    expect(bob.types).toEqual(["REFUSED", "LOST", "DRAINED", "SENT"]);
  });

  it("is believed at once when it says that the queue was deleted", async () => {
    const { bob, b, clock } = await connectedAgents();
    await new SMPClient({ env: bob.env, ...bob.router }).deleteQueue((await bob.record(b)).rcv);
    await clock.advance(0);
    await awayFor(bob, clock, 0);
    await clock.advance(120_000);
    expect(bob.events).toEqual([{ type: "LOST", connId: b }]);
  });

  it("is asked again about a queue that version 1 stored as lost", async () => {
    const { alice, bob, a, b, event } = await connectedAgents();
    await bob.stop();
    const conn = await bob.record(b);
    await bob.db.transaction((tx) => tx.put(connections, b, { ...conn, rcv: { ...conn.rcv, lost: true } }));
    await bob.start();
    await alice.send(a, "one");
    await event(bob, "MSG");
    expect(bob.types).toEqual(["RESTORED", "MSG"]);
  });
});

describe("the receipts for a backlog", () => {
  async function backlog() {
    const world = await connectedAgents({ latency: 10 });
    const { alice, bob, a, event } = world;
    await bob.stop();
    await alice.send(a, ...numbered(20));
    await event(alice, "SENT", 20);
    bob.sendsReceipts = true;
    await bob.start();
    return world;
  }

  it("go in one message, after that for the first", async () => {
    const { alice, bob, event } = await backlog();
    const send = vi.spyOn(bob.agent.context.smp, "sendMessage");
    await event(alice, "RCVD", 20);
    expect(send).toHaveBeenCalledTimes(2);
    expect(bob.all("MSG").map(({ backlog }) => !!backlog)).toEqual([false, ...Array(19).fill(true)]);
  });

  it("go at the next start if the reader left after the last message", async () => {
    const { alice, bob, event } = await backlog();
    await event(bob, "MSG", 20);
    await bob.stop();
    await bob.start();
    await event(alice, "RCVD", 20);
  });

  it.each(["at the end of the backlog", "at the next start"])(
    "outlast a store that fails %s",
    async (when) => {
      const { alice, bob, event, clock } = await backlog();
      await event(bob, "MSG", 20);
      const commit = vi.spyOn(bob.store, "commit").mockRejectedValue(new StoreError("full", "disk"));
      await clock.advance(10_000);
      if (when === "at the next start") {
        await bob.stop();
        await bob.start();
        await clock.advance(10_000);
      }
      expect(alice.all("RCVD")).toHaveLength(1);
      commit.mockRestore();
      await clock.advance(60_000);
      expect(alice.all("RCVD")).toHaveLength(20);
    },
  );
});

describe("notifiers", () => {
  const withNotifier = async ({ router }) =>
    (await router.queues()).filter(({ notifier }) => notifier).length;

  it("are given to every queue, later ones too, stay the same after a restart, and are taken back", async () => {
    const { bob, b, clock } = await connectedAgents();
    await bob.agent.notifications.turnOn({ token: "mine" });
    await bob.run("createConnection");
    await clock.advance(0);
    const { queues } = bob.agent.notifications;
    expect([queues.length, await withNotifier(bob)]).toEqual([2, 2]);
    await awayFor(bob, clock, 0);
    await clock.advance(0);
    expect(bob.agent.notifications.settings).toEqual({ token: "mine" });
    expect(bob.agent.notifications.queues).toEqual(expect.arrayContaining(queues));
    await bob.run("deleteConnection", b);
    expect(bob.agent.notifications.queues).toHaveLength(1);

    await bob.router.stop();
    await bob.agent.notifications.turnOff();
    await awayFor(bob, clock, 0);
    await bob.router.start();
    await clock.advance(60_000);
    expect([bob.agent.notifications.queues, await withNotifier(bob)]).toEqual([[], 0]);
  });

  it("cost no write while they are off", async () => {
    const { bob } = await twoAgents();
    const commit = vi.spyOn(bob.store, "commit");
    await bob.agent.notifications.turnOff();
    expect(commit).not.toHaveBeenCalled();
  });
});

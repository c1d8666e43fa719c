import { describe, expect, it, vi } from "vitest";
import { connections } from "../../src/agent/connection/records.js";
import { setConnShortLink } from "../../src/agent/contactAddress.js";
import { maxConnInfoLength, maxMessageLength } from "../../src/agent/limits.js";
import { EMPTY, fromUtf8, utf8 } from "../../src/smp/bytes.js";
import { numbered, withoutSenderSecuring } from "../support/agents.js";
import { connectedAgents, twoAgents } from "./world.js";

async function invitationOf({ alice, event }, options) {
  const a = await alice.run("createConnection", options);
  return { a, invitation: (await event(alice, "INV")).invitation };
}

describe("an invitation", () => {
  it("connects two agents, who see each other's information and the same security code", async () => {
    const world = await twoAgents();
    const { alice, bob, event } = world;
    const { a, invitation } = await invitationOf(world);
    const b = await bob.run("joinConnection", invitation, utf8("bob"));
    await event(alice, "CON");
    await event(bob, "CON");
    expect(alice.types).toEqual(["INV", "CONF", "CON"]);
    expect(bob.types).toEqual(["JOINED", "INFO", "CON"]);
    expect(fromUtf8(alice.all("CONF")[0].connInfo)).toBe("bob");
    expect(fromUtf8(bob.all("INFO")[0].connInfo)).toBe("allowed");
    const info = await alice.run("getConnectionInfo", a);
    expect(info).toMatchObject({
      connected: true,
      pq: false,
      securityCode: expect.stringMatching(/^\d{5} /),
    });
    expect(await bob.run("getConnectionInfo", b)).toEqual(info);
  });

  it.each([
    ["SKEY", (invitation) => invitation, 2],
    ["KEY and HELLO", withoutSenderSecuring, 3],
  ])("with %s, sends what was written before it stood", async (_, rewrite, firstNumber) => {
    const world = await twoAgents();
    const { alice, bob, event } = world;
    const { a, invitation } = await invitationOf(world);
    await alice.send(a, "a1", "a2");
    await bob.send(await bob.run("joinConnection", rewrite(invitation), EMPTY), "b1", "b2");
    const last = await event(bob, "MSG", 2);
    await event(alice, "MSG", 2);
    expect([alice.texts, bob.texts]).toEqual([
      ["b1", "b2"],
      ["a1", "a2"],
    ]);
    expect(last).toMatchObject({ integrity: "ok", receipt: { sndMsgId: firstNumber + 1 } });
    for (const party of [alice, bob]) expect([party.all("CON").length, party.all("ERR")]).toEqual([1, []]);
  });

  it.each([
    ["SKEY", (invitation) => invitation],
    ["KEY and HELLO", withoutSenderSecuring],
  ])("with %s, works once", async (_, rewrite) => {
    const world = await twoAgents();
    const { alice, bob, event, addAgent } = world;
    const invitation = rewrite((await invitationOf(world)).invitation);
    await bob.run("joinConnection", invitation, EMPTY);
    await event(bob, "CON");
    const carol = await addAgent("carol");
    const c = await carol.run("joinConnection", invitation, EMPTY);
    await carol.send(c, "early");
    await event(carol, "MERR");
    await carol.send(c, "late");
    await event(carol, "MERR", 2);
    expect(carol.events).toMatchObject([
      { type: "FAILED", fault: "auth" },
      { tag: "early" },
      { tag: "late" },
    ]);
    expect(alice.all("CONF")).toHaveLength(1);
  });

  it("waits for allowConnection, across a restart, and takes it once", async () => {
    const world = await twoAgents();
    const { alice, bob, event, clock } = world;
    alice.allows = false;
    const { a, invitation } = await invitationOf(world);
    await expect(alice.run("allowConnection", a, EMPTY)).rejects.toMatchObject({ fault: "prohibited" });
    await bob.run("joinConnection", invitation, EMPTY);
    await clock.advance(600_000);
    expect(bob.types).toEqual(["JOINED"]);
    await alice.stop();
    await alice.start();
    await alice.run("allowConnection", a, EMPTY);
    await event(bob, "CON");
    await expect(alice.run("allowConnection", a, EMPTY)).rejects.toMatchObject({ fault: "prohibited" });
  });

  it("outlives a confirmation that cannot be decrypted", async () => {
    const world = await twoAgents();
    const { alice, bob, event, addAgent } = world;
    const invitation = withoutSenderSecuring((await invitationOf(world)).invitation);
    const { key1, key2 } = invitation.e2e;
    const carol = await addAgent("carol");
    await carol.run(
      "joinConnection",
      { ...invitation, e2e: { ...invitation.e2e, key1: key2, key2: key1 } },
      EMPTY,
    );
    expect(await event(alice, "ERR")).toMatchObject({ fault: "invalid" });
    await bob.run("joinConnection", invitation, EMPTY);
    await event(bob, "CON");
  });

  it("is refused at once if no version fits", async () => {
    const world = await twoAgents();
    const { invitation } = await invitationOf(world);
    const future = { min: 90, max: 99 };
    for (const change of [
      { agentVersions: future },
      { e2e: { ...invitation.e2e, versions: future } },
      { queues: [{ ...invitation.queues[0], clientVersions: future }] },
    ]) {
      const joining = world.bob.run("joinConnection", { ...invitation, ...change }, EMPTY);
      await expect(joining).rejects.toMatchObject({ fault: "version" });
    }
    expect(await world.bob.store.list(connections.name)).toEqual([]);
  });

  it("still delivers what a peer wrote before it left", async () => {
    const world = await twoAgents();
    const { alice, bob, event, clock } = world;
    const { invitation } = await invitationOf(world);
    await alice.stop();
    const b = await bob.run("joinConnection", invitation, EMPTY);
    await bob.send(b, ...numbered(5));
    await event(bob, "SENT", 5);
    await bob.run("deleteConnection", b);
    await event(bob, "DELETED");
    await alice.start();
    await clock.advance(1000);
    expect(alice.texts).toEqual(numbered(5));
    expect(alice.types.indexOf("FAILED")).toBeLessThan(alice.types.lastIndexOf("MSG"));
    expect(alice.all("FAILED")).toHaveLength(1);
  });

  it("stands though an action after the commit throws", async () => {
    const world = await twoAgents();
    const { alice, bob, event } = world;
    const bug = new TypeError("bug");
    alice.onEvent = (_, tx) =>
      tx.afterCommit(() => {
        throw bug;
      });
    await bob.run("joinConnection", (await invitationOf(world)).invitation, EMPTY);
    await event(alice, "CON");
    expect([alice.types, alice.errors]).toEqual([
      ["INV", "CONF", "CON"],
      [bug, bug, bug],
    ]);
  });

  it("fails if its ratchet keys are of low order", async () => {
    const world = await twoAgents();
    const { invitation } = await invitationOf(world);
    const e2e = { ...invitation.e2e, key1: new Uint8Array(56) };
    await world.bob.run("joinConnection", { ...invitation, e2e }, EMPTY);
    expect(await world.event(world.bob, "FAILED")).toMatchObject({ fault: "protocol" });
  });
});

describe("a contact address", () => {
  it("has a short link that stays the same when its data changes", async () => {
    const { alice, bob } = await twoAgents();
    const { connId, address, link } = await alice.createAddress(utf8("one"));
    expect(await bob.agent.getConnShortLink(link)).toMatchObject({ connReq: address, userData: utf8("one") });
    await alice.stop();
    await alice.start();
    expect(await setConnShortLink(alice.agent, connId, utf8("two"))).toEqual({ address, link });
    expect((await bob.agent.getConnShortLink(link)).userData).toEqual(utf8("two"));
    expect(await bob.router.queues()).toEqual([]);
  });

  it.each([
    [true, true, true],
    [true, false, false],
    [false, true, false],
  ])(
    "connects a requester with pq %s to an owner with pq %s, at the size limits",
    async (asks, accepts, pq) => {
      const { alice, bob, event } = await twoAgents();
      const { address } = await alice.createAddress();
      const largest = (limit, pq) => new Uint8Array(limit(pq)).fill(7);
      const b = await bob.run("joinConnection", address, largest(maxConnInfoLength, asks), { pq: asks });
      const { invitation, connInfo } = await event(alice, "REQ");
      expect(connInfo).toHaveLength(maxConnInfoLength(asks));
      const a = await alice.run("acceptContact", invitation, largest(maxConnInfoLength, accepts), {
        pq: accepts,
      });
      await bob.run("sendMessage", b, largest(maxMessageLength, asks));
      expect((await event(alice, "MSG")).body).toHaveLength(maxMessageLength(asks));
      await alice.run("sendMessage", a, largest(maxMessageLength, accepts));
      expect((await event(bob, "MSG")).body).toHaveLength(maxMessageLength(accepts));
      expect(bob.types).toEqual(["JOINED", "CONF", "CON", "SENT", "MSG"]);
      expect(await alice.run("getConnectionInfo", a)).toMatchObject({ pq });
      expect(await bob.run("getConnectionInfo", b)).toMatchObject({ pq });

      const tooLarge = { fault: "tooLarge" };
      const [message, info] = [maxMessageLength, maxConnInfoLength].map(
        (limit) => new Uint8Array(limit(asks) + 1),
      );
      await expect(bob.run("sendMessage", b, message)).rejects.toMatchObject(tooLarge);
      await expect(bob.run("joinConnection", address, info, { pq: asks })).rejects.toMatchObject(tooLarge);
    },
  );

  it("fails a request once it is deleted", async () => {
    const { alice, bob, event } = await twoAgents();
    const { connId, address, link } = await alice.createAddress();
    await alice.run("deleteConnection", connId);
    await event(alice, "DELETED");
    await expect(bob.agent.getConnShortLink(link)).rejects.toMatchObject({ fault: "auth" });
    await bob.run("joinConnection", address, EMPTY);
    expect(await event(bob, "FAILED")).toMatchObject({ fault: "auth" });
  });

  it("gets one request, though the router's answer to it is lost", async () => {
    const { alice, bob, event, clock } = await twoAgents();
    const { address } = await alice.createAddress();
    const { smp } = bob.agent.context;
    const send = smp.sendMessage.bind(smp);
    const spy = vi.spyOn(smp, "sendMessage").mockImplementationOnce((...args) => {
      bob.router.loseResponses();
      return send(...args);
    });
    await bob.run("joinConnection", address, EMPTY);
    await event(bob, "JOINED");
    await clock.advance(60_000);
    expect(spy).toHaveBeenCalledTimes(2);
    expect(Buffer.compare(spy.mock.calls[0][1], spy.mock.calls[1][1])).toBe(0);
    expect(alice.types).toEqual(["REQ"]);
  });
});

describe("cost", () => {
  const LATENCY = 50;

  it("is nothing before the first command, with keys made ahead too", async () => {
    const { bob, clock } = await twoAgents();
    const commit = vi.spyOn(bob.store, "commit");
    await bob.start();
    await bob.agent.prepareKeys(true);
    expect([commit.mock.calls, bob.router.socketsOpened, clock.pendingTimers]).toEqual([[], 0, 0]);
  });

  it("of a request is two round trips, with the keys made ahead and used once", async () => {
    const { alice, event, clock, addAgent } = await twoAgents({ latency: LATENCY });
    const { link } = await clock.run(alice.createAddress());
    const bob = await addAgent("visitor", alice.router);
    const { connReq } = await clock.run(bob.agent.getConnShortLink(link));
    await bob.agent.prepareKeys(true);
    const primitives = (bob.env.primitives = { ...bob.env.primitives });
    const publicKey = vi.spyOn(primitives, "publicKey");
    const start = clock.now();
    await bob.run("joinConnection", connReq, EMPTY, { pq: true });
    await event(bob, "JOINED");
    expect(clock.now() - start).toBe(2 * 2 * LATENCY);
    expect(publicKey.mock.calls.map(([curve]) => curve)).toEqual(["X25519"]);

    await bob.run("joinConnection", connReq, EMPTY, { pq: true });
    await event(alice, "REQ", 2);
    const [first, second] = alice.all("REQ").map(({ invitation }) => invitation);
    expect(second.e2e.key1).not.toEqual(first.e2e.key1);
    expect(second.queues[0].dhPublicKey).not.toEqual(first.queues[0].dhPublicKey);
  });

  it("of a message is one commit and one round trip, through both routers, and a commit to note it", async () => {
    const { alice, a, event, clock } = await connectedAgents({ latency: LATENCY });
    await clock.advance(1000);
    const commit = vi.spyOn(alice.store, "commit");
    const start = clock.now();
    await alice.send(a, "hello");
    await event(alice, "SENT");
    expect([clock.now() - start, commit.mock.calls.length]).toEqual([2 * 2 * LATENCY, 2]);
  });
});

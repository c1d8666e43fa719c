import { describe, expect, it } from "vitest";
import { connections } from "../../src/agent/connection/records.js";
import { simulate } from "./simulation.js";

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

describe("under random faults", () => {
  it.each(range(0, 7).map((i) => [i * 25 + 1, i * 25 + 25]))(
    "seeds %i to %i keep every invariant",
    async (first, last) => {
      for (const seed of range(first, last))
        expect((await simulate(seed)).violations, `seed ${seed}`).toEqual([]);
    },
  );

  it("a seed repeats exactly", async () => {
    const run = await simulate(1);
    expect(run.faults).not.toEqual([]);
    expect(await simulate(1)).toEqual(run);
    expect((await simulate(2)).keys).not.toEqual(run.keys);
  });
});

describe.each(["address", "older"])("with the handshake %s", (handshake) => {
  const plan = { handshake, messages: { owner: 1, guest: 1 }, syncs: [], quota: 128, pq: false, routers: 1 };

  // Being killed after one step is being killed before the same client's next.
  it("a client may be killed after any one step", async () => {
    const { trace } = await simulate(0, { plan, faultAt: {} });
    for (const [step, [, what]] of trace.entries()) {
      // A block that has only been received has changed nothing.
      if (what.endsWith("receives")) continue;
      const { violations, faults } = await simulate(0, { plan, faultAt: { [step]: "killAfter" } });
      expect([violations, faults], `step ${step}: ${what}`).toEqual([[], ["killAfter"]]);
    }
  });
});

describe("the simulation catches", () => {
  async function expectCaught(mutate, violation) {
    for (const seed of range(1, 200)) {
      const { violations } = await simulate(seed, { mutate, plan: { syncs: [] }, timeLimit: 120_000 });
      if (violations.some((text) => violation.test(text))) {
        expect((await simulate(seed, { plan: { syncs: [] }, timeLimit: 120_000 })).violations).toEqual([]);
        return;
      }
    }
    expect.unreachable("no seed found the bug");
  }

  it("an ACK moved before the commit", () =>
    expectCaught(({ agent: { context } }) => {
      const { smp, subscriptions } = context;
      const [add, handle, ack] = [subscriptions.add, subscriptions.handle, smp.ack.bind(smp)];
      const queues = [];
      subscriptions.add = (connId, queue) => (queues.push(queue), add.call(subscriptions, connId, queue));
      subscriptions.handle = (event) => {
        const queue = queues.find(({ rcvId }) => Buffer.compare(rcvId, event.rcvId) === 0);
        if (queue && event.type === "MSG") ack(queue, event.msgId).catch(() => undefined);
        handle.call(subscriptions, event);
      };
      smp.ack = async () => undefined;
    }, /other events.*(MSG|GAP) skipped/));

  it("a ratchet that is not stored with its message", () =>
    expectCaught(({ agent }) => {
      const sendMessage = agent.sendMessage.bind(agent);
      agent.sendMessage = async (tx, connId, ...rest) => {
        const { ratchet } = await tx.get(connections, connId);
        await sendMessage(tx, connId, ...rest);
        tx.put(connections, connId, { ...(await tx.get(connections, connId)), ratchet });
      };
    }, /used a message key twice/));
});

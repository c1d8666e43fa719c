import { utf8 } from "../../src/smp/bytes.js";
import { TestAgent } from "../support/agents.js";
import { FakeClock } from "../support/fakeClock.js";
import { Network } from "../support/network.js";
import { seededEnv } from "../support/seededEnv.js";

/** Alice and Bob, each with a router of their own, on one fake clock. */
export async function twoAgents({ latency, ...routerOptions } = {}) {
  const clock = new FakeClock();
  const network = new Network(seededEnv("network", clock), { latency });
  const addAgent = async (name, router) =>
    new TestAgent(seededEnv(name, clock), router ?? (await network.addRouter(routerOptions))).start();
  /** Waits until `party` has had `count` events of a type, and gives the last of them. */
  const event = async (party, type, count = 1) => {
    await clock.until(() => party.all(type).length >= count);
    return party.all(type)[count - 1];
  };
  return { clock, network, addAgent, event, alice: await addAgent("alice"), bob: await addAgent("bob") };
}

/** Alice has invited and Bob has joined. `a` and `b` are their ids for the connection, and the logs are empty. */
export async function connectedAgents({ pq, ...options } = {}) {
  const world = await twoAgents(options);
  const { alice, bob, event } = world;
  const a = await alice.run("createConnection", { pq });
  const b = await bob.run("joinConnection", (await event(alice, "INV")).invitation, utf8("bob"), { pq });
  await event(alice, "CON");
  await event(bob, "CON");
  alice.events.length = bob.events.length = 0;
  return { ...world, a, b };
}

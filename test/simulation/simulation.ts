// Two agents talk from the first step of the handshake to the deletion of the connection, while things break.
// The seed decides everything: the plan, every key, every delay and every fault.

import { isDeepStrictEqual } from "node:util";
import { connections, deliveries, outbox, unreceipted } from "../../src/agent/connection/records.js";
import { FakeClock } from "../support/fakeClock.js";
import { Network } from "../support/network.js";
import { seededEnv } from "../support/seededEnv.js";
import { Dice } from "./dice.js";
import { KeyWatch } from "./keyWatch.js";
import { Party } from "./party.js";

const LATENCY = 10;
/** One step in this many goes wrong, until `MOST_FAULTS` have. */
const STEPS_PER_FAULT = 20;
const READS_PER_FAULT = 500;
const MOST_FAULTS = 12;
/** On the fake clock. The longest wait of an agent is half an hour, for a full queue. */
const TIME_LIMIT = 2 * 3_600_000;

class World extends Dice {
  clock = new FakeClock();
  violations = [];
  /** Each commit and each block of a client, with the fault that struck it. */
  trace = [];
  faults = [];
  /** The invitation or the address, once the owner has one. */
  uri;
  keys = new KeyWatch((violation) => this.fail(violation));
  #faultAt;
  #restarts = Promise.resolve();

  constructor(seed, { plan, faultAt, mutate }) {
    super(seed);
    this.mutate = mutate;
    this.#faultAt = faultAt;
    this.network = new Network(seededEnv(`${seed} network`, this.clock), { latency: LATENCY });
    this.plan = {
      handshake: this.pick(["invitation", "address", "address", "older"]),
      messages: { owner: 1 + this.below(3), guest: 1 + this.below(3) },
      syncs: this.oneIn(4) ? this.pick([["owner"], ["guest"], ["owner", "guest"]]) : [],
      quota: this.oneIn(4) ? 1 + this.below(2) : 128,
      // These two multiply the cost of a run.
      pq: this.oneIn(32),
      routers: this.oneIn(8) ? 2 : 1,
      ...plan,
    };
  }

  fail(violation) {
    this.violations.push(violation);
  }

  #strikes(chances) {
    return !this.#faultAt && this.faults.length < MOST_FAULTS && this.oneIn(chances);
  }

  step(what, possible) {
    const fault = this.#strikes(STEPS_PER_FAULT) ? this.pick(possible) : this.#faultAt?.[this.trace.length];
    if (fault) this.faults.push(fault);
    this.trace.push([this.clock.now(), what, fault]);
    return fault;
  }

  readFails() {
    return this.#strikes(READS_PER_FAULT) && this.faults.push("readError");
  }

  restartRouter() {
    const router = this.pick(this.network.routers);
    this.#restarts = this.#restarts.then(() => router.restart());
  }
}

async function checkOutcome(world, party, peer) {
  const [{ received, accepted, events, connId }, theirs] = [await party.state(), await peer.state()];
  const check = (what, actual, expected) =>
    isDeepStrictEqual(actual, expected) ||
    world.fail(`${party.name} ${what}: expected ${JSON.stringify(expected)}, got ${JSON.stringify(actual)}`);
  const details = (type) =>
    events.filter((event) => event.startsWith(type)).map((event) => event.slice(type.length + 1));

  check("received", received, theirs.accepted);
  check("sent", details("SENT"), accepted);
  check("receipts", details("RCVD"), accepted);

  const handshake = events.filter((event) => !/^(SENT|RCVD|RSYNC (started|agreed|ok)|MSG ok)/.test(event));
  const [initiator, joiner] = [
    ["CONF", "CON", "DELETED"],
    ["JOINED", "INFO", "CON", "DELETED"],
  ];
  const [owner, guest] =
    world.plan.handshake === "address"
      ? [
          ["REQ", ...joiner],
          ["JOINED", ...initiator],
        ]
      : [["INV", ...initiator], joiner];
  check("other events", handshake, party.owner ? owner : guest);

  if (!party.finished) return;
  check("record left", await party.store.get(connections.name, connId), undefined);
  for (const table of [outbox, deliveries, unreceipted])
    check("rows left", await party.store.list(table(connId).name), []);
}

/**
 * Options: `plan` overrides what the seed chose. `faultAt` gives the faults by step number, in place of random
 * ones. `mutate(process, party)` plants a bug in each process as it starts.
 */
export async function simulate(seed, options = {}) {
  const world = new World(seed, options);
  const { network, plan, clock } = world;
  while (network.routers.length < plan.routers) await network.addRouter({ quota: plan.quota });
  const owner = new Party(world, "owner", network.routers[0], true);
  const guest = new Party(world, "guest", network.routers.at(-1), false);
  world.parties = [owner, guest];
  owner.start();
  guest.start();
  const end = clock.now() + (options.timeLimit ?? TIME_LIMIT);
  while (!(owner.finished && guest.finished) && world.violations.length === 0) {
    if (!(await clock.next(end))) world.fail("did not finish");
  }
  await checkOutcome(world, owner, guest);
  await checkOutcome(world, guest, owner);
  const { violations, trace, faults, keys } = world;
  return { plan, violations, trace, faults, keys: [...keys.usedKeys] };
}

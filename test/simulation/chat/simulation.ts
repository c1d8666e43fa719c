// A visitor, our bot and its colleagues in one business chat, while people come and go and the router lets
// messages expire. The seed decides every step, every pause and every key.

import { FakeClock } from "../../support/fakeClock.js";
import { Network } from "../../support/network.js";
import { seededEnv } from "../../support/seededEnv.js";
import { Dice } from "../dice.js";
import { checkHandover, checkHistory, checkWayOut } from "./invariants.js";
import { Colleague, Host, Visitor } from "./people.js";
import { Witness } from "./witness.js";

const HOUR = 3_600_000;
const LATENCY = 10;
const MESSAGE_LIFETIME = 72 * HOUR;
/** Between two steps. The short ones cut into handshakes. */
const PAUSES = [0, 30, 100, 400, 1100, 1100, 3000, 15_000];
const CLOCK_ERRORS = [0, 0, 0, -50 * HOUR, 50 * HOUR];

class World extends Dice {
  clock = new FakeClock();
  violations = [];
  /** The steps taken, by name. */
  trace = [];
  /** What the bot and the colleagues have written, as `{ text, author, time }`. */
  said = [];
  /** When the router dropped all that was waiting. */
  expiries = [];
  closed = false;

  fail(violation) {
    this.violations.push(violation);
  }

  get people() {
    return [this.visitor, this.host, ...this.colleagues];
  }

  compose(author) {
    const text = `${author.name} ${this.said.length + 1}`;
    this.said.push({ text, author, time: this.clock.now() });
    return text;
  }
}

/** Whoever acts comes back to do so. Each step has a weight. */
const STEPS = {
  visitorGoes: [5, ({ visitor }) => visitor.goAway()],
  visitorReturns: [2, ({ visitor }) => visitor.comeBack()],
  someoneGoes: [2, (world) => world.pick([world.host, ...world.colleagues]).goAway()],
  someoneReturns: [4, (world) => world.pick([world.host, ...world.colleagues]).comeBack()],
  visitorWrites: [
    1,
    async ({ visitor, trace }) => {
      const client = await visitor.comeBack();
      if (client.state.can.send) await client.send(`Question ${trace.length}`);
    },
  ],
  botWrites: [4, (world) => world.host.withChat((chat) => chat.reply(world.compose(world.host)))],
  colleagueWrites: [
    8,
    async (world) => {
      const colleague = world.pick(world.colleagues);
      const program = await colleague.comeBack();
      for (let i = world.below(3); i >= 0; i--) await program.send(world.compose(colleague));
    },
  ],
  colleagueJoins: [2, (world) => invite(world, world.pick(world.colleagues))],
  socketsDrop: [1, ({ router }) => router.dropSockets()],
};

/** These come once or twice in a run, or there would be little left to happen. */
const TURNS = {
  async messagesExpire(world) {
    for (const person of world.people) await person.goAway();
    world.clock.jump(MESSAGE_LIFETIME + HOUR);
    world.expiries.push(world.clock.now());
    await world.router.expireMessages();
  },
  async colleagueLeaves(world) {
    const colleague = world.pick(world.colleagues);
    colleague.gone = true;
    await (await colleague.comeBack()).leave();
  },
  async colleagueIsRemoved(world) {
    const colleague = world.pick(world.colleagues);
    const bot = await world.host.comeBack();
    if (world.host.hasLeft) return;
    colleague.gone = true;
    colleague.removedAt ??= world.clock.now();
    await world.clock.run(bot.removeAgent(colleague.name));
  },
  async chatIsClosed(world) {
    if (await world.host.withChat((chat) => chat.close())) world.closed = true;
  },
  hostLeaves: ({ host }) => host.hasLeft || host.leave(),
};

const invite = ({ host }, { name, gone }) => gone || host.withChat((chat) => void chat.addAgent(name));

async function setUp(world) {
  const { clock, seed } = world;
  const network = new Network(seededEnv(`${seed} network`, clock), { latency: LATENCY });
  world.router = await network.addRouter({ messageLifetime: MESSAGE_LIFETIME });
  world.host = new Host(world, "Acme");
  world.colleagues = (world.oneIn(5) ? ["Alex", "Bo"] : ["Alex"]).map((name) => new Colleague(world, name));
  world.visitor = new Visitor(world, "Vera", world.pick(CLOCK_ERRORS));
  const bot = await world.host.comeBack();
  world.address = bot.address;
  for (const colleague of world.colleagues)
    await (await colleague.comeBack()).enrol(await clock.run(bot.enrolmentLink()));
  await clock.until(async () => (await bot.agents()).length === world.colleagues.length);
}

function chooseSteps(world) {
  const weighted = Object.entries(STEPS).flatMap(([name, [weight]]) => Array(weight).fill(name));
  const names = Array.from({ length: 5 + world.below(10) }, () => world.pick(weighted));
  for (let turns = world.below(3); turns > 0; turns--) {
    const place = names.length - world.below(world.pick([3, names.length]));
    names.splice(place, 0, world.pick(Object.keys(TURNS)));
  }
  return names;
}

async function play(world, steps) {
  const { clock, visitor } = world;
  await (await visitor.comeBack()).send("Hello", { name: visitor.name });
  // Some write one line and close the tab, some stay for the greeting, and some until a colleague is connected.
  const patience = world.below(4);
  await clock.until(() => visitor.program.state.phase === (patience ? "active" : "waiting"));
  if (patience < 2) await visitor.goAway();
  await clock.advance(500);
  await invite(world, world.colleagues[0]);
  await clock.advance(world.pick([100, 2000, 2000]));

  for (const name of steps ?? chooseSteps(world)) {
    world.trace.push(name);
    await (TURNS[name] ?? STEPS[name][1])(world);
    await clock.advance(world.pick(PAUSES));
  }
}

/** `steps` replaces the seed's choice of them. `mutate(agent, options)` plants a bug in the visitor's agent each time it starts. */
export async function simulateChat(seed, { steps, mutate } = {}) {
  const world = Object.assign(new World(seed), { mutate });
  world.witness = new Witness((env) => env === world.visitor?.options.env);
  let outcome, items;
  try {
    await setUp(world);
    await play(world, steps);
    for (const person of world.people.reverse()) {
      await person.comeBack();
      await world.clock.advance(1000);
    }
    await world.clock.advance(60_000);
    const visitor = world.visitor.program;
    checkHistory(world, (items = await visitor.history()));
    checkHandover(world, visitor.state);
    outcome = await checkWayOut(world);
    for (const person of world.people) await person.goAway();
  } catch (error) {
    world.fail(error.stack);
  } finally {
    world.witness.stop();
  }
  const { violations, trace, said } = world;
  return { violations, trace, outcome, items, messages: said.length };
}

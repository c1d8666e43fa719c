import { expect, test } from "vitest";
import { utf8 } from "../../src/smp/bytes.js";
import { settle } from "../support/fakeClock.js";
import { Network } from "../support/network.js";
import { seededEnv } from "../support/seededEnv.js";
import { Party } from "../support/smpParty.js";

test("a socket that still delivers blocks is kept, however long an answer waits behind them", async () => {
  const env = seededEnv(1);
  const home = await new Network(env).addRouter();
  let backlog = null;
  const openSocket = (handlers) =>
    home.openSocket({
      ...handlers,
      onBlock: (block) => (backlog ? backlog.push(() => handlers.onBlock(block)) : handlers.onBlock(block)),
    });
  const visitor = new Party({ env, server: home.server, openSocket });
  const owner = new Party({ env, server: home.server, openSocket: home.openSocket });
  const queues = await Promise.all(Array.from({ length: 6 }, () => visitor.newQueue()));

  backlog = [];
  for (const queue of queues) await owner.sendMessage(queue, utf8("hello"));
  const answered = visitor.newQueue();
  await settle();
  expect(backlog).toHaveLength(7);
  while (backlog.length > 0) {
    await env.clock.advance(10_000);
    backlog.shift()();
    await settle();
  }
  await answered;
  expect(visitor.events.map(({ type }) => type)).not.toContain("DOWN");
});

import { expect, test } from "vitest";
import { simulateChat } from "./simulation.js";

const SEEDS_PER_TEST = 20;

test.each([1, 21, 41, 61, 81])("20 seeds from %i keep every invariant", async (first) => {
  for (let seed = first; seed < first + SEEDS_PER_TEST; seed++)
    expect((await simulateChat(seed)).violations, `seed ${seed}`).toEqual([]);
});

test("a seed repeats exactly", async () => {
  expect(await simulateChat(1)).toEqual(await simulateChat(1));
});

async function expectCaught(steps, mutate, violation) {
  for (let seed = 1; seed <= SEEDS_PER_TEST; seed++) {
    const { violations } = await simulateChat(seed, { steps, mutate });
    if (violations.some((text) => violation.test(text)))
      return expect((await simulateChat(seed, { steps })).violations).toEqual([]);
  }
  expect.unreachable("no seed found the bug");
}

test("it catches a queue that is deleted unread", () =>
  expectCaught(
    ["visitorReturns", "botWrites", "visitorGoes", "colleagueWrites", "colleagueWrites", "chatIsClosed"],
    (agent, { db, onEvent }) => {
      const drained = (connId) => db.transaction((tx) => onEvent({ type: "DRAINED", connId }, tx));
      agent.drainConnection = async (tx, connId) => tx.afterCommit(() => void drained(connId));
    },
    /is lost/,
  ));

test("it catches a handshake that is given up when the host leaves", () =>
  expectCaught(
    ["visitorGoes", "botWrites", "hostLeaves"],
    (agent, { db, onEvent }) => {
      const [join, remove] = [agent.joinConnection.bind(agent), agent.deleteConnection.bind(agent)];
      let joined;
      agent.joinConnection = async (...args) => (joined = await join(...args));
      agent.deleteConnection = async (tx, connId) => {
        const failure = { type: "FAILED", connId: joined, fault: "auth", cause: "planted" };
        tx.afterCommit(() => void db.transaction((tx) => onEvent(failure, tx)));
        await remove(tx, connId);
      };
    },
    /though a colleague is there/,
  ));

import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { readBlocks } from "../../../src/server/platform/tlsSocket.js";
import { numberedBlock, numberOf, range, statusOf, stubbedGateway, visit } from "./support.js";

/** A router that only records what it gets. */
const recordInto = (numbers) => (socket) => readBlocks(socket, (block) => numbers.push(numberOf(block)));

test("the router's stream is cut into whole blocks, however it arrives", async () => {
  const stream = Buffer.concat(range(5).map(numberedBlock));
  const { gateway } = await stubbedGateway({}, (socket) => {
    for (let offset = 0; offset < stream.length; offset += 7001)
      socket.write(stream.subarray(offset, offset + 7001));
    socket.end();
  });
  const visitor = await visit(gateway.url);
  expect(await visitor.closed).toBe(1014);
  expect(visitor.received).toEqual(range(5));
});

test("blocks sent just before the visitor closes still reach the router", async () => {
  const arrived = [];
  const { gateway, router } = await stubbedGateway({}, recordInto(arrived));
  const { socket } = await visit(gateway.url);
  for (const number of range(200)) socket.send(numberedBlock(number));
  socket.close();
  await expect.poll(() => [arrived, router.sockets.size]).toEqual([range(200), 0]);
});

test.each([
  ["a text frame", "a".repeat(16_384), 1003],
  ["an empty frame", Buffer.alloc(0), 1008],
  ["a short frame", Buffer.alloc(16_383), 1008],
  ["a long frame", Buffer.alloc(16_385), 1009],
])("%s closes the session, and nothing after it is passed on", async (_, frame, code) => {
  const arrived = [];
  const { gateway, router } = await stubbedGateway({}, recordInto(arrived));
  const { socket, closed } = await visit(gateway.url);
  for (const data of [numberedBlock(1), frame, numberedBlock(2)]) socket.send(data);
  expect(await closed).toBe(code);
  await expect.poll(() => [arrived, router.sockets.size]).toEqual([[1], 0]);
});

describe("backpressure", () => {
  /** 64 MB, several times what the kernel's buffers on the way can hold. */
  const FLOOD = 4000;

  /** Sends each block once the last has left. Resolves to the count when that stops growing. */
  async function floodUntilStuck(send) {
    let sent = 0;
    const next = (error?) => !error && sent < FLOOD && send(numberedBlock(sent++), next);
    next();
    const samples = [];
    await expect.poll(() => samples.push(sent) > 3 && samples.at(-4) === sent, { interval: 100 }).toBe(true);
    return sent;
  }

  test("a visitor who does not read holds the router back, and loses nothing", async () => {
    let routerSide;
    const { gateway } = await stubbedGateway({}, (socket) => (routerSide = socket));
    const visitor = await visit(gateway.url);
    await expect.poll(() => routerSide).toBeDefined();
    visitor.socket.pause();
    expect(await floodUntilStuck((block, done) => routerSide.write(block, done))).toBeLessThan(FLOOD / 2);
    visitor.socket.resume();
    await expect.poll(() => visitor.received.length).toBe(FLOOD);
    expect(visitor.received).toEqual(range(FLOOD));
  });

  test("a router that does not read holds the visitor back, and loses nothing", async () => {
    let routerSide;
    const { gateway } = await stubbedGateway(
      { limits: { blockBurst: FLOOD } },
      (socket) => (routerSide = socket),
    );
    const { socket } = await visit(gateway.url);
    expect(await floodUntilStuck((block, done) => socket.send(block, done))).toBeLessThan(FLOOD / 2);
    const arrived = [];
    recordInto(arrived)(routerSide);
    await expect.poll(() => arrived.length).toBe(FLOOD);
    expect(arrived).toEqual(range(FLOOD));
  });

  test("a visitor past the block rate is held back", async () => {
    const { gateway } = await stubbedGateway(
      { limits: { blockBurst: 5, blocksPerSecond: 1 } },
      recordInto([]),
    );
    const { socket } = await visit(gateway.url);
    expect(await floodUntilStuck((block, done) => socket.send(block, done))).toBeLessThan(FLOOD / 2);
  });

  test("a visitor past the block rate loses nothing", async () => {
    const { gateway } = await stubbedGateway({ limits: { blockBurst: 5, blocksPerSecond: 200 } });
    const { socket, received } = await visit(gateway.url);
    for (const number of range(40)) socket.send(numberedBlock(number + 1));
    await expect.poll(() => received).toEqual(range(41));
  });
});

describe("time limits", () => {
  const closeReason = async (socket) => String((await once(socket, "close"))[1]);

  test("a visitor who never answers the hello is dropped", async () => {
    const { gateway } = await stubbedGateway({ limits: { handshakeSeconds: 2 } });
    expect(await closeReason((await visit(gateway.url)).socket)).toBe("no handshake in time");
  });

  test("a visitor who falls silent is dropped, pings or no pings", async () => {
    const { gateway } = await stubbedGateway({ limits: { idleSeconds: 0.2 } });
    const { socket } = await visit(gateway.url);
    socket.send(numberedBlock(1));
    const pinging = setInterval(() => socket.ping(), 50);
    expect(await closeReason(socket).finally(() => clearInterval(pinging))).toBe("idle for too long");
  });
});

describe("draining", () => {
  test("refuses newcomers, lets an answer in flight arrive, and then closes", async () => {
    let answer;
    const { gateway } = await stubbedGateway({ limits: { drainSeconds: 100 } }, (socket) =>
      readBlocks(socket, (block) => (answer = () => socket.write(block))),
    );
    const visitor = await visit(gateway.url);
    visitor.socket.send(numberedBlock(7));
    await expect.poll(() => answer).toBeDefined();

    const drained = gateway.drain();
    expect(await statusOf(gateway.url)).toBe(503);
    expect((await fetch(`${gateway.httpUrl}healthz`)).status).toBe(503);
    answer();
    await drained;
    expect(await visitor.closed).toBe(1001);
    expect(visitor.received).toEqual([7]);
  });

  test("does not wait for ever on a session that gets no answer", async () => {
    const arrived = [];
    const { gateway } = await stubbedGateway({ limits: { drainSeconds: 0.1 } }, recordInto(arrived));
    const visitor = await visit(gateway.url);
    visitor.socket.send(numberedBlock(7));
    await expect.poll(() => arrived).toEqual([7]);
    await gateway.drain();
    expect(await visitor.closed).toBe(1001);
  });
});

import { beforeEach, describe, expect, test } from "vitest";
import { concat, utf8 } from "../../src/smp/bytes.js";
import { contactQueue } from "../../src/smp/ownerCommands.js";
import { settle } from "../support/fakeClock.js";
import { Network } from "../support/network.js";
import { seededEnv } from "../support/seededEnv.js";
import { faultOf, Party } from "../support/smpParty.js";

const SECOND = 1000;
let env, clock, network, home, away, visitor, owner;

const partyAt = ({ server, openSocket }, options) => new Party({ env, server, openSocket, ...options });
const typesOf = (party) => party.events.map(({ type }) => type);

/** The blocks that clients send to `router` from now on. */
function countBlocks(router) {
  const sent = { blocks: 0 };
  router.intercept = ({ toRouter, proxy }) => void (toRouter && !proxy && sent.blocks++);
  return sent;
}

beforeEach(async () => {
  env = seededEnv(1);
  clock = env.clock;
  network = new Network(env);
  [home, away] = [await network.addRouter(), await network.addRouter()];
  [visitor, owner] = [partyAt(home), partyAt(away)];
});

describe("connection", () => {
  test("opens on first use, and once for every router", async () => {
    visitor.reconnect();
    await clock.advance(600 * SECOND);
    expect(home.socketsOpened).toBe(0);
    const [ours, theirs] = await Promise.all([visitor.newQueue(), owner.newQueue()]);
    await Promise.all([ours, theirs].map((queue) => visitor.sendMessage(queue, utf8("hello"))));
    expect([await visitor.receive(ours), await owner.receive(theirs)]).toEqual(["hello", "hello"]);
    expect(home.socketsOpened).toBe(1);
  });

  test("knows the home router by its key hash, however its hosts are spelled", async () => {
    const queue = await visitor.newQueue();
    await visitor.sendMessage(
      { ...queue, server: { ...home.server, hosts: ["alias.test"], port: "443" } },
      utf8("direct"),
    );
    expect(await visitor.receive(queue)).toBe("direct");
  });

  test("refuses another router behind the gateway, and tells it nothing", async () => {
    const sent = countBlocks(away);
    const misled = partyAt(home, { openSocket: away.openSocket });
    await expect(misled.newQueue()).rejects.toMatchObject({ fault: "identity", temporary: false });
    await settle();
    expect([sent.blocks, away.openSockets]).toEqual([0, 0]);
  });

  test("reports a socket that fails, at once or later, as temporary", async () => {
    home.reachable = false;
    const broken = [
      home.openSocket,
      (handlers) => (handlers.onClose("at once"), { send() {}, close() {} }),
      () => JSON.parse("not a URL"),
      () => ({ send() {}, close() {} }),
    ];
    for (const openSocket of broken) {
      await expect(clock.run(partyAt(home, { openSocket }).connect())).rejects.toMatchObject({
        fault: "network",
        temporary: true,
      });
    }
  });

  test("drops the socket when a block has been altered or replayed", async () => {
    const ping = () => faultOf(visitor.request({ body: concat("PING") }));
    await visitor.connect();
    home.intercept = ({ toRouter, block }) => (toRouter ? block : block.with(5000, block[5000] ^ 1));
    expect(await ping()).toBe("network");
    home.intercept = undefined;
    await visitor.connect();
    let recorded;
    home.intercept = ({ toRouter, block }) => (toRouter ? block : (recorded ??= block));
    expect([await ping(), await ping()]).toEqual(["no fault", "network"]);
  });

  test("a command that is too large fails alone", async () => {
    const results = [new Uint8Array(16_400), concat("PING")].map((body) =>
      faultOf(visitor.request({ body })),
    );
    expect(await Promise.all(results)).toEqual(["protocol", "no fault"]);
  });

  test("closing fails what is pending and what follows, and leaves nothing running", async () => {
    const queue = await visitor.newQueue();
    home.loseResponses();
    const pending = [faultOf(visitor.subscribe(queue)), faultOf(visitor.getLink(away.server, queue.sndId))];
    await settle();
    visitor.close();
    expect(await Promise.all([...pending, faultOf(visitor.subscribe(queue))])).toEqual([
      "closed",
      "closed",
      "closed",
    ]);
    await settle();
    expect([home.openSockets, typesOf(visitor)]).toEqual([0, ["UP"]]);
    await network.close();
    await settle();
    expect(clock.pendingTimers).toBe(0);
  });
});

describe("round trips", () => {
  test("link data takes two after the router's hello, and a first message two more", async () => {
    const link = {
      corrId: env.random(24),
      linkId: env.random(24),
      fixedData: utf8("a"),
      userData: utf8("b"),
    };
    const address = await owner.newQueue(contactQueue(link));
    const ROUND_TRIP = 100;
    let helloAt;
    const slowSocket = (handlers) => {
      const socket = home.openSocket({
        ...handlers,
        onBlock: (block) => ((helloAt ??= clock.now()), handlers.onBlock(block)),
      });
      return { ...socket, send: (block) => clock.after(ROUND_TRIP, () => socket.send(block)) };
    };
    const distant = partyAt(home, { openSocket: slowSocket });
    await clock.run(distant.getLink(away.server, link.linkId));
    expect(clock.now() - helloAt).toBe(2 * ROUND_TRIP);
    await clock.run(distant.newQueue().then(() => distant.sendMessage(address, utf8("first"))));
    expect(clock.now() - helloAt).toBe(4 * ROUND_TRIP);
  });

  test("200 queues are resubscribed in two blocks after the hello", async () => {
    await Promise.all(Array.from({ length: 200 }, () => visitor.newQueue()));
    const sent = countBlocks(home);
    home.dropSockets();
    await clock.advance(SECOND);
    expect(sent.blocks).toBe(3);
  });
});

describe("reconnection", () => {
  test("resubscribes, and gets the unacknowledged message again", async () => {
    const queue = await visitor.newQueue();
    await owner.sendMessage(queue, utf8("kept"));
    const { msgId } = await visitor.peek(queue);
    await home.restart();
    expect(await clock.run(visitor.peek(queue))).toMatchObject({ msgId, text: "kept" });
    expect(typesOf(visitor)).toEqual(["UP", "DOWN", "UP"]);
  });

  test("waits twice as long each time, with jitter, up to 30 s, and starts afresh after a success", async () => {
    await visitor.newQueue();
    const nextWait = async () => {
      const [start, opened] = [clock.now(), home.socketsOpened];
      await clock.until(() => home.socketsOpened > opened);
      return clock.now() - start;
    };
    home.reachable = false;
    home.dropSockets();
    const waits = [];
    for (const longest of [500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000, 30_000]) {
      waits.push(await nextWait());
      expect(waits.at(-1)).toBeGreaterThanOrEqual(longest / 2);
      expect(waits.at(-1)).toBeLessThanOrEqual(longest);
    }
    expect(new Set(waits.slice(-3)).size).toBe(3);
    home.reachable = true;
    await nextWait();
    home.dropSockets();
    expect(await nextWait()).toBeLessThanOrEqual(500);
  });

  test("keeps a subscription that was asked for while the router was down", async () => {
    const queue = await partyAt(home).newQueue();
    await owner.sendMessage(queue, utf8("waiting"));
    home.reachable = false;
    expect(await faultOf(visitor.subscribe(queue))).toBe("network");
    home.reachable = true;
    expect(await clock.run(visitor.receive(queue))).toBe("waiting");
  });

  test("reports a lost queue once, and stays away when nothing is subscribed", async () => {
    const queue = await visitor.newQueue();
    await home.loseQueues();
    expect(await clock.run(visitor.next("ERR"))).toMatchObject({
      rcvId: queue.rcvId,
      error: { fault: "auth" },
    });
    home.dropSockets();
    await clock.advance(600 * SECOND);
    expect([home.socketsOpened, typesOf(visitor)]).toEqual([2, ["UP", "DOWN", "UP", "DOWN"]]);
  });

  test("does not take a queue back from a later subscriber", async () => {
    const queue = await visitor.newQueue();
    await partyAt(home).subscribe(queue);
    await visitor.next("END");
    home.dropSockets();
    await clock.advance(60 * SECOND);
    expect(typesOf(visitor)).toEqual(["UP", "DOWN"]);
  });

  test("reconnect() skips the wait, finds a dead socket in seconds, and leaves a live one alone", async () => {
    await visitor.newQueue();
    home.dropSockets();
    await settle();
    visitor.reconnect();
    await settle();
    expect(typesOf(visitor)).toEqual(["UP", "DOWN", "UP"]);
    visitor.reconnect();
    await clock.advance(30 * SECOND);
    expect(home.socketsOpened).toBe(2);
    home.loseResponses();
    visitor.reconnect();
    await clock.advance(6 * SECOND);
    expect(home.socketsOpened).toBe(3);
  });
});

describe("dead sockets", () => {
  test("PING keeps an idle socket and finds a silent one", async () => {
    await visitor.newQueue();
    const sent = countBlocks(home);
    await clock.advance(600 * SECOND);
    expect([sent.blocks, typesOf(visitor)]).toEqual([11, ["UP"]]);
    home.loseResponses();
    await clock.advance(70 * SECOND);
    expect(typesOf(visitor)).toEqual(["UP", "DOWN", "UP"]);
  });

  test("a tab that wakes with overdue timers keeps the socket whose answer is waiting", async () => {
    const held = [];
    let frozen = false;
    const openSocket = (handlers) =>
      home.openSocket({
        ...handlers,
        onBlock: (block) => (frozen ? held.push(() => handlers.onBlock(block)) : handlers.onBlock(block)),
      });
    const tab = partyAt(home, { openSocket });
    const queue = await tab.newQueue();
    frozen = true;
    const subscribed = tab.subscribe(queue);
    await settle();
    clock.jump(3600 * SECOND);
    await clock.advance(0);
    frozen = false;
    for (const deliver of held) deliver();
    await subscribed;
    await clock.advance(120 * SECOND);
    expect(typesOf(tab)).toEqual(["UP"]);
  });

  test("a forwarded command tells a dead socket from a silent destination", async () => {
    const queue = await owner.newQueue();
    const send = () => faultOf(clock.run(visitor.sendMessage(queue, utf8("hello"))));
    await visitor.connect(away.server);
    away.loseResponses();
    expect([await send(), typesOf(visitor)]).toEqual(["destination", ["UP"]]);
    await visitor.connect(away.server);
    home.loseResponses();
    expect(await send()).toBe("network");
  });
});

describe("private routing", () => {
  test("commands share one proxy session, and renew it once when it has gone", async () => {
    const queue = await owner.newQueue();
    const sendThree = () =>
      Promise.all(["a", "b", "c"].map((text) => visitor.sendMessage(queue, utf8(text))));
    await visitor.connect();
    await settle();
    const sent = countBlocks(home);
    await sendThree();
    expect(sent.blocks).toBe(1 + 3);
    away.dropSockets();
    await settle();
    await sendThree();
    expect(sent.blocks).toBe(4 + 3 + 1 + 3);
    expect((await away.queues())[0].size).toBe(6);
  });

  test("a destination that is down is temporary, and one with another key is not", async () => {
    away.reachable = false;
    await expect(visitor.connect(away.server)).rejects.toMatchObject({
      fault: "destination",
      temporary: true,
    });
    away.reachable = true;
    await visitor.connect(away.server);
    const wrongKey = { ...away.server, keyHash: env.random(32) };
    await expect(visitor.connect(wrongKey)).rejects.toMatchObject({
      fault: "destinationIdentity",
      temporary: false,
    });
  });
});

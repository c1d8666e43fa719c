import { ed25519 } from "@noble/curves/ed25519.js";
import { ed448 } from "@noble/curves/ed448.js";
import fc from "fast-check";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { isAuthorized } from "../../../src/server/router/authorization.js";
import { concat, EMPTY, utf8 } from "../../../src/smp/bytes.js";
import { encodeAuthKey, generateAuthKeyPair } from "../../../src/smp/crypto.js";
import { short } from "../../../src/smp/encoding.js";
import { contactQueue } from "../../../src/smp/ownerCommands.js";
import { authorizedBytes } from "../../../src/smp/transmission.js";
import { plainBlocks } from "../../../src/smp/transport.js";
import { settle } from "../../support/fakeClock.js";
import { Network } from "../../support/network.js";
import { seededEnv } from "../../support/seededEnv.js";
import { faultOf, Party } from "../../support/smpParty.js";

const DAY = 86_400_000;
let env, network;

beforeEach(() => {
  env = seededEnv("router");
  network = new Network(env);
});

async function start(options) {
  const router = await network.addRouter(options);
  return { router, client: new Party({ env, server: router.server, openSocket: router.openSocket }) };
}

describe("a missing queue and a wrong key", () => {
  const commands = {
    SUB: (client, queue, rcvKey) => client.subscribe({ ...queue, rcvKey }),
    SEND: (client, queue, sndKey) => client.sendMessage({ ...queue, sndKey }, EMPTY),
    "unsigned SEND": (client, queue) => client.sendMessage(queue, EMPTY),
    SKEY: (client, queue, sndKey) => client.secureSndQueue({ ...queue, sndKey }),
  };
  const cases = Object.keys(commands).flatMap((name) => ["Ed25519", "X25519"].map((curve) => [name, curve]));

  test.each(cases)("get the same answer for the same work: %s with an %s key", async (name, curve) => {
    const work = [];
    const counting = (target, methods) => {
      for (const method of methods) {
        const original = target[method].bind(target);
        target[method] = (...args) => (work.push(`${method} ${args[0]}`), original(...args));
      }
      return target;
    };
    const primitives = counting({ ...env.primitives }, ["dh", "verify"]);
    const { client } = await start({
      env: { ...env, primitives },
      store: counting(new MemoryStore(), ["get", "commit"]),
    });
    const queue = await client.newQueue();
    await client.secureSndQueue({ ...queue, sndKey: await generateAuthKeyPair(env) });
    const attempt = async (target) => {
      const key = await generateAuthKeyPair(env, curve);
      work.length = 0;
      return [await commands[name](client, target, key).catch(({ message }) => message), ...work];
    };
    const wrongKey = await attempt(queue);
    expect(wrongKey.slice(0, 2)).toEqual(["AUTH", expect.stringMatching(/^get/)]);
    expect(await attempt({ ...queue, rcvId: env.random(24), sndId: env.random(24) })).toEqual(wrongKey);
  });

  test("are checked against valid keys, whose signatures count for nothing", async () => {
    const verify = vi.fn(async () => true);
    const session = { sessionId: env.random(32), privateKey: env.random(32) };
    for (const size of [64, 114]) {
      const transmission = {
        authorization: env.random(size),
        corrId: env.random(24),
        entityId: EMPTY,
        body: EMPTY,
      };
      expect(await isAuthorized({ primitives: { verify } }, session, transmission, [])).toBe(false);
    }
    expect(verify.mock.calls.map(([, key]) => key)).toEqual(
      [ed25519, ed448].map(({ Point }) => Point.BASE.toBytes()),
    );
  });
});

test("an Ed448 signature authorizes a command in its own session only", async () => {
  const privateKey = env.random(57);
  const keys = [{ curve: "Ed448", publicKey: ed448.getPublicKey(privateKey) }];
  const [sessionId, fields] = [
    env.random(32),
    { corrId: env.random(24), entityId: env.random(24), body: utf8("SUB") },
  ];
  const transmission = {
    ...fields,
    authorization: ed448.sign(authorizedBytes(sessionId, fields), privateKey),
  };
  expect(await isAuthorized(env, { sessionId }, transmission, keys)).toBe(true);
  expect(await isAuthorized(env, { sessionId: env.random(32) }, transmission, keys)).toBe(false);
});

describe("expiry", () => {
  test("a message is kept for 21 days", async () => {
    const { router, client } = await start();
    const queue = await client.newQueue();
    for (const text of ["old", "recent"]) {
      await client.sendMessage(queue, utf8(text));
      env.clock.jump(10.6 * DAY);
    }
    expect((await client.peek(queue)).text).toBe("old");
    await router.expireMessages();
    expect((await router.queues())[0].size).toBe(1);
    await client.subscribe(queue);
    expect(await client.receive(queue)).toBe("recent");
  });

  test("the ACK of a message that has expired meanwhile does not take the next one with it", async () => {
    const { client } = await start();
    const queue = await client.newQueue();
    await client.sendMessage(queue, utf8("old"));
    env.clock.jump(22 * DAY);
    await client.sendMessage(queue, utf8("new"));
    expect([await client.receive(queue), await client.receive(queue)]).toEqual(["old", "new"]);
  });

  test("the quota marker outlives the messages and a restart, so a waiting sender is called back", async () => {
    const { router, client } = await start({ quota: 1 });
    const queue = await client.newQueue();
    await client.sendMessage(queue, utf8("fills it"));
    expect(await faultOf(client.sendMessage(queue, EMPTY))).toBe("quota");
    await client.peek(queue);
    env.clock.jump(22 * DAY);
    await router.restart();
    expect(await env.clock.run(client.receive(queue))).toBe("QUOTA");
  });
});

test("DEL leaves nothing of a queue in the store", async () => {
  const store = new MemoryStore();
  const commit = vi.spyOn(store, "commit");
  const { client } = await start({ store });
  commit.mockClear();
  const queue = await client.newQueue(
    contactQueue({ corrId: env.random(24), linkId: env.random(24), fixedData: EMPTY, userData: EMPTY }),
  );
  await client.sendMessage(queue, utf8("unread"));
  await client.deleteQueue(queue);
  const tables = new Set(commit.mock.calls.flat(2).map(({ table }) => table));
  expect(await Promise.all([...tables].map((table) => store.list(table)))).toEqual([[], [], [], [], []]);
});

test("a failed commit is INTERNAL, delivers nothing, and is reported", async () => {
  const [store, onError] = [new MemoryStore(), vi.fn()];
  const { client } = await start({ store, onError });
  const queue = await client.newQueue();
  vi.spyOn(store, "commit").mockRejectedValueOnce(new Error("disk full"));
  await expect(client.sendMessage(queue, utf8("lost"))).rejects.toMatchObject({
    fault: "internal",
    temporary: true,
  });
  await client.sendMessage(queue, utf8("kept"));
  expect(await client.receive(queue)).toBe("kept");
  expect(onError.mock.calls).toMatchObject([[{ message: "disk full" }]]);
});

test("a subscription that fails inside the router is tried again", async () => {
  const store = new MemoryStore();
  const { router, client } = await start({ store, onError() {} });
  const queue = await client.newQueue();
  await client.sendMessage(queue, utf8("waiting"));
  await client.peek(queue);
  vi.spyOn(store, "get").mockRejectedValueOnce(new Error("busy"));
  router.dropSockets();
  expect(await env.clock.run(client.receive(queue))).toBe("waiting");
  expect(router.socketsOpened).toBe(3);
});

test("a client that sends no hello, or a bad one, is dropped", async () => {
  const { router } = await start();
  const { keyHash } = router.server;
  const outcome = async (hello, wait = 0) => {
    let closed = false;
    const socket = router.openSocket({ onBlock() {}, onClose: () => (closed = true) });
    if (hello) socket.send(plainBlocks.seal(hello));
    await env.clock.advance(wait);
    return closed ? "closed" : "open";
  };
  expect(await outcome(concat("\0\x14", short(keyHash), "F0"), 60_000)).toBe("open");
  expect(await outcome(undefined, 60_000)).toBe("closed");
  expect(await outcome(concat("\0\x0e", short(keyHash), "F"))).toBe("closed");
  expect(await outcome(concat("\0\x14", short(env.random(32)), "F0"))).toBe("closed");
  expect(await outcome(utf8("GET / HTTP/1.1"))).toBe("closed");
});

test("any bytes after any tag get an answer, never INTERNAL, and the session goes on", async () => {
  const { client } = await start();
  const other = await network.addRouter();
  const queue = await client.newQueue();
  const key = short(encodeAuthKey(queue.rcvKey));
  const tags = fc.constantFrom(
    "NEW",
    "ACK",
    "KEY",
    "RKEY",
    "LSET",
    "SEND",
    "SKEY",
    "LKEY",
    "PRXY",
    "PFWD",
    "RFWD",
    "QUE",
    "",
  );
  const parts = fc.array(fc.oneof(fc.uint8Array(), fc.constantFrom(key, "0", "1", "T ", "\x01")));
  const credentials = fc.constantFrom(
    {},
    { key: queue.rcvKey },
    { entityId: queue.sndId },
    { entityId: queue.rcvId, key: queue.rcvKey },
  );
  await fc.assert(
    fc.asyncProperty(
      tags,
      parts,
      credentials,
      fc.constantFrom(client.server, other.server),
      async (tag, rest, command, server) => {
        const response = await client.request({ ...command, body: concat(tag, " ", ...rest) }, server);
        return response.error?.fault !== "internal";
      },
    ),
    { numRuns: 300 },
  );
  expect(client.events.filter(({ type }) => type === "DOWN")).toEqual([]);
});

test("clients share the connection to a destination, which closes after an idle hour", async () => {
  const { router, client } = await start();
  const destination = await network.addRouter();
  const second = new Party({ env, server: router.server, openSocket: router.openSocket });
  await Promise.all([client, second].map((party) => party.connect(destination.server)));
  expect(destination.openSockets).toBe(1);
  for (const party of [client, second]) party.close();
  await env.clock.advance(3_600_000);
  await settle();
  expect([destination.socketsOpened, destination.openSockets]).toEqual([1, 0]);
});

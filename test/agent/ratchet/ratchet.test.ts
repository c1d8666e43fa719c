import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MAX_SKIP, rcDecrypt } from "../../../src/agent/ratchet/decrypt.js";
import { rcEncrypt } from "../../../src/agent/ratchet/encrypt.js";
import { RatchetError, securityCode } from "../../../src/agent/ratchet/state.js";
import {
  e2ePublicKeys,
  generateE2EKeys,
  initRcvRatchet,
  initSndRatchet,
  resyncRatchet,
} from "../../../src/agent/ratchet/x3dh.js";
import { decodeRecord, encodeRecord } from "../../../src/agent/store/record.js";
import { fromUtf8, utf8 } from "../../../src/smp/bytes.js";
import { CryptoError, ParseError } from "../../../src/smp/errors.js";
import { seededEnv } from "../../support/seededEnv.js";
import { damaged } from "../agentProtocol/arbitraries.js";

const env = seededEnv();

/** Keeps its ratchet as the store does, so that nothing can rest on the identity of an object. */
class Party {
  #record;

  constructor(ratchet) {
    this.#record = encodeRecord(ratchet);
  }

  get ratchet() {
    return decodeRecord(this.#record);
  }

  get postQuantum() {
    return this.ratchet.rcSndKEM && this.ratchet.rcRcvKEM;
  }

  async send(text = "", pqEncryption = undefined) {
    const { ratchet, ciphertext } = await rcEncrypt(env, this.ratchet, 32, utf8(text), pqEncryption);
    this.#record = encodeRecord(ratchet);
    return ciphertext;
  }

  async sendMany(count) {
    const messages = [];
    for (let i = 0; i < count; i++) messages.push(await this.send(`${i}`));
    return messages;
  }

  async receive(ciphertext) {
    const { ratchet, plaintext } = await rcDecrypt(env, this.ratchet, ciphertext);
    this.#record = encodeRecord(ratchet);
    return fromUtf8(plaintext);
  }
}

/** Bob invites, and Alice joins and sends first. */
async function connect({ alicePQ = false, bobPQ = false, version = 3 } = {}) {
  const bobKeys = await generateE2EKeys(env, bobPQ);
  const invitation = { ...e2ePublicKeys(bobKeys), version };
  const { ratchet, reply } = await initSndRatchet(env, await generateE2EKeys(env, alicePQ), invitation);
  return [new Party(ratchet), new Party(await initRcvRatchet(env, bobKeys, reply, bobPQ))];
}

async function talk(alice, bob, rounds, pqEncryption = undefined) {
  for (let i = 0; i < rounds; i++) {
    expect(await bob.receive(await alice.send("ping", pqEncryption))).toBe("ping");
    expect(await alice.receive(await bob.send("pong", pqEncryption))).toBe("pong");
  }
}

const expectFault = (promise, fault) =>
  expect(promise).rejects.toMatchObject({ name: "RatchetError", fault });

describe("the KEM", () => {
  it.each([
    [true, true, true],
    [true, false, false],
    [false, true, false],
    [false, false, false],
  ])("wanted by the joiner: %s, by the inviter: %s, is in use: %s", async (alicePQ, bobPQ, expected) => {
    const [alice, bob] = await connect({ alicePQ, bobPQ });
    await talk(alice, bob, 3);
    expect([alice.postQuantum, bob.postQuantum]).toEqual([expected, expected]);
    expect(securityCode(alice.ratchet)).toBe(securityCode(bob.ratchet));
  });

  it("can be turned on and off in a conversation, and headers stay large", async () => {
    const [alice, bob] = await connect();
    await talk(alice, bob, 3, true);
    expect([alice.postQuantum, bob.postQuantum]).toEqual([true, true]);
    const { length } = await alice.send();
    await talk(alice, bob, 3, false);
    expect([alice.ratchet.rcKEM, bob.ratchet.rcKEM]).toEqual([undefined, undefined]);
    expect(await alice.send()).toHaveLength(length);
  });

  it("cannot be accepted unless it was proposed", async () => {
    const keys = await generateE2EKeys(env, true);
    const { reply } = await initSndRatchet(env, keys, { ...e2ePublicKeys(keys), version: 3 });
    await expectFault(initRcvRatchet(env, { ...keys, kem: undefined }, reply, true), "kemState");

    const [alice, bob] = await connect({ alicePQ: true, bobPQ: true });
    await expectFault(
      new Party({ ...bob.ratchet, rcKEM: undefined }).receive(await alice.send()),
      "kemState",
    );
  });
});

it("writes one-byte lengths at version 2, and moves to 3 when the peer has it", async () => {
  const [alice, bob] = await connect({ version: 2, alicePQ: true });
  const first = await alice.send();
  expect([...first.subarray(0, 3)]).toEqual([2 + 16 + 16 + 1 + 88, 0, 2]);
  await bob.receive(first);
  await talk(alice, bob, 1);
  expect([alice.ratchet.rcVersion, bob.ratchet.rcVersion]).toEqual([3, 3]);
});

it.each([false, true])("starts again from two ratchet keys, post-quantum: %s", async (pq) => {
  const keys = [await generateE2EKeys(env, pq), await generateE2EKeys(env, pq)];
  const ratchets = await Promise.all(
    keys.map((own, i) => resyncRatchet(env, own, { ...e2ePublicKeys(keys[1 - i]), version: 3 }, pq)),
  );
  const alice = new Party(ratchets.find(({ rcSnd }) => rcSnd));
  const bob = new Party(ratchets.find(({ rcSnd }) => !rcSnd));
  await talk(alice, bob, 2);
  expect([alice.postQuantum, bob.postQuantum]).toEqual([pq, pq]);
});

describe("messages out of order", () => {
  it("are each read once, in any order and across chains", async () => {
    const step = fc.record({ side: fc.nat(1), deliver: fc.option(fc.nat(), { freq: 2 }) });
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 30 }), async (steps) => {
        const parties = await connect();
        await talk(...parties, 1);
        const inFlight = [];
        const deliver = async ([{ to, ciphertext, text }]) => {
          expect(await to.receive(ciphertext)).toBe(text);
          await expect(to.receive(ciphertext)).rejects.toThrow(RatchetError);
        };
        for (const [i, { side, deliver: pick }] of steps.entries()) {
          inFlight.push({
            to: parties[1 - side],
            text: `${i}`,
            ciphertext: await parties[side].send(`${i}`),
          });
          if (pick !== null) await deliver(inFlight.splice(pick % inFlight.length, 1));
        }
        while (inFlight.length > 0) await deliver(inFlight.splice(-1));
        expect(parties.flatMap(({ ratchet }) => ratchet.rcMKSkipped)).toEqual([]);
      }),
      { numRuns: 10 },
    );
  });

  it("tell a duplicate from an earlier message and from one of a finished chain", async () => {
    const [alice, bob] = await connect();
    const messages = await alice.sendMany(2);
    for (const message of messages) await bob.receive(message);
    await expectFault(bob.receive(messages[1]), "duplicate");
    await expectFault(bob.receive(messages[0]), "earlier");
    await talk(bob, alice, 1);
    await expectFault(bob.receive(messages[1]), "header");
  });

  it("may skip 512, and only the newest 512 keys are kept", async () => {
    const [alice, bob] = await connect();
    const messages = await alice.sendMany(MAX_SKIP + 3);
    await expectFault(bob.receive(messages[MAX_SKIP + 1]), "tooManySkipped");
    expect(await bob.receive(messages[MAX_SKIP])).toBe("512");
    expect(await bob.receive(messages[MAX_SKIP + 2])).toBe("514");
    expect(bob.ratchet.rcMKSkipped).toHaveLength(MAX_SKIP);
    await expectFault(bob.receive(messages[0]), "earlier");
    expect(await bob.receive(messages[1])).toBe("1");
  });
});

describe("refusals", () => {
  it("the inviter cannot send first", async () => {
    const [, bob] = await connect();
    await expectFault(bob.send(), "cannotSend");
  });

  it("a message longer than its padding", async () => {
    const [alice] = await connect();
    await expect(alice.send("x".repeat(31))).rejects.toThrow(RangeError);
  });

  it("a key of low order", async () => {
    const keys = await generateE2EKeys(env, false);
    const peer = { ...e2ePublicKeys(keys), key2: new Uint8Array(56), version: 3 };
    await expect(initSndRatchet(env, keys, peer)).rejects.toThrow(CryptoError);
  });

  it("a changed body, which leaves the true message readable", async () => {
    const [alice, bob] = await connect();
    const message = await alice.send("true");
    const { ratchet } = bob;
    await expectFault(rcDecrypt(env, ratchet, message.with(-1, ~message.at(-1))), "body");
    expect(ratchet).toEqual(bob.ratchet);
    expect(await bob.receive(message)).toBe("true");
  });

  it("arbitrary or damaged bytes, with a typed error", async () => {
    const [alice, bob] = await connect();
    const message = await alice.send();
    const inputs = fc.oneof(fc.uint8Array({ size: "large" }), damaged(fc.constant(message)));
    await fc.assert(
      fc.asyncProperty(inputs, async (input) => {
        fc.pre(Buffer.compare(input, message) !== 0);
        const error = await bob.receive(input).catch((error) => error);
        expect([RatchetError, ParseError]).toContain(error.constructor);
      }),
    );
  });
});

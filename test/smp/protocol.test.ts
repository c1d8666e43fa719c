import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseCommand, Refusal } from "../../src/server/router/commands.js";
import { concat, EMPTY, utf8 } from "../../src/smp/bytes.js";
import { SMPClient } from "../../src/smp/client.js";
import { cbEncrypt, reverseNonce } from "../../src/smp/crypto.js";
import { ParseError } from "../../src/smp/errors.js";
import { expectResponse, parseBrokerMsg } from "../../src/smp/protocol.js";
import { connectProxiedRelay, proxyCommand } from "../../src/smp/proxy.js";
import { parseServerUri } from "../../src/smp/server.js";
import {
  authorizedBytes,
  authTransmission,
  batchTransmissions,
  MAX_TRANSMISSION_SIZE,
  parseBatch,
  parseTransmission,
} from "../../src/smp/transmission.js";
import { encryptedBlocks } from "../../src/smp/transport.js";
import { damaged, thrownBy } from "../support/damaged.js";
import { seededEnv } from "../support/seededEnv.js";
import { faultOf } from "../support/smpParty.js";
import { fromHex, toHex, vector } from "../support/vectors.js";

const env = seededEnv();
const recorded = vector("commands").map((entry) => ({
  ...entry,
  parsed: parseTransmission(20, fromHex(entry.transmission)),
}));
const from = (side) => recorded.filter((entry) => entry.from === side);

async function keyOf({ privKey }) {
  const privateKey = fromHex(privKey).subarray(-32);
  return { curve: "Ed25519", privateKey, publicKey: await env.primitives.publicKey("Ed25519", privateKey) };
}

describe("recorded transmissions", () => {
  test.each(from("client"))(
    "$name is signed and read as the real programs do it",
    async ({ name, parsed, authorization, ...entry }) => {
      expect([toHex(parsed.corrId), toHex(parsed.entityId), parseCommand(parsed).type]).toEqual([
        entry.corrId,
        entry.entityId,
        name,
      ]);
      const sessionId = authorization && fromHex(authorization.signed).subarray(1, 33);
      if (authorization) expect(toHex(authorizedBytes(sessionId, parsed))).toBe(authorization.signed);
      const key = authorization && (await keyOf(authorization));
      expect(toHex(await authTransmission(env, { sessionId, version: 20 }, parsed, key))).toBe(
        entry.transmission,
      );
    },
  );

  test.each(from("router"))("$name is read", ({ name, parsed }) => {
    expect(parseBrokerMsg(parsed.body).type).toBe(name);
  });

  test.each([
    ["NEW", (client, key, { rcvDhKey }) => client.createQueue({ rcvKey: key, rcvDhKey })],
    ["ACK", (client, rcvKey, { msgId }) => client.ack({ rcvKey }, msgId)],
    ["DEL", (client, rcvKey) => client.deleteQueue({ rcvKey, rcvId: EMPTY })],
    ["SKEY", (client, sndKey) => client.secureSndQueue({ sndKey })],
    ["SEND", (client, sndKey, { body, notify }) => client.sendMessage({ sndKey }, body, notify)],
  ])("the client writes %s as the real one did", async (name, call) => {
    const { parsed, authorization } = recorded.find((entry) => entry.name === name);
    const client = new SMPClient({ env, server: {} });
    client.request = ({ body }) => Promise.reject(typeof body === "function" ? body(20) : body);
    const written = await call(client, await keyOf(authorization), parseCommand(parsed)).catch(toHex);
    expect(written).toBe(toHex(parsed.body));
  });
});

describe("errors", () => {
  test.each([
    ["AUTH", "auth", false],
    ["QUOTA", "quota", false],
    ['BLOCKED reason=content,notice={"ttl":60}', "blocked", false],
    ["BLOCK", "protocol", false],
    ["NO_MSG", "noMessage", false],
    ["STORE disk", "internal", true],
    ["CMD NO_AUTH", "protocol", false],
    ["PROXY BASIC_AUTH", "password", false],
    ["PROXY PROTOCOL AUTH", "destination", true],
    ["PROXY BROKER TIMEOUT", "destination", true],
    ["PROXY BROKER TRANSPORT VERSION", "version", false],
    ["PROXY BROKER TRANSPORT HANDSHAKE IDENTITY", "destinationIdentity", false],
    ["SOMETHING_NEW", "protocol", false],
  ])("ERR %s is %s", (message, fault, temporary) => {
    expect(thrownBy(() => expectResponse(parseBrokerMsg(utf8(`ERR ${message}`)), "OK"))).toMatchObject({
      message,
      fault,
      temporary,
    });
  });

  test("a router's text cannot reach a terminal as control codes", () => {
    expect(parseBrokerMsg(utf8(`ERR STORE \x1b[2J\n${"x".repeat(9000)}`)).error.message).toMatch(
      /^STORE \?\[2J\?x{189}$/,
    );
  });

  test("a response of the wrong type is an error", () => {
    expect(() => expectResponse(parseBrokerMsg(utf8("PONG")), "IDS")).toThrow("expected IDS, got PONG");
  });
});

describe("arbitrary bytes", () => {
  const bodies = (side) =>
    damaged(
      from(side).map(({ parsed }) => parsed.body),
      150,
    );

  test("as a response never throw", () => {
    fc.assert(fc.property(bodies("router"), (body) => typeof parseBrokerMsg(body).type === "string"));
  });

  test("as a command are read or refused", () => {
    fc.assert(
      fc.property(bodies("client"), (body) => {
        const error = thrownBy(() => parseCommand({ ...recorded[0].parsed, body }));
        return !error || error instanceof Refusal;
      }),
      { numRuns: 1000 },
    );
  });

  test("as a block are read or give a ParseError", () => {
    fc.assert(
      fc.property(
        damaged(batchTransmissions(recorded.map((entry) => fromHex(entry.transmission))), 150),
        (content) => {
          const error = thrownBy(() => parseBatch(content).map((bytes) => parseTransmission(20, bytes)));
          return !error || error instanceof ParseError;
        },
      ),
    );
  });
});

test("batches keep the order and fit their blocks", () => {
  const sizes = fc.oneof(
    fc.array(fc.oneof(fc.nat(300), fc.nat(MAX_TRANSMISSION_SIZE), fc.constant(MAX_TRANSMISSION_SIZE))),
    fc.array(fc.nat(3), { minLength: 250, maxLength: 520 }),
  );
  const blocks = encryptedBlocks(env.random(32), env.random(32));
  fc.assert(
    fc.property(sizes, (lengths) => {
      const batches = batchTransmissions(lengths.map((length) => new Uint8Array(length)));
      expect(batches.flatMap(parseBatch).map(({ length }) => length)).toEqual(lengths);
      for (const batch of batches) expect(blocks.seal(batch).length).toBe(16_384);
    }),
    { numRuns: 40 },
  );
});

describe("private routing", () => {
  const proxied = vector("proxy");
  const destination = parseServerUri(proxied.destination);
  const [corrId, commandKey] = [proxied.corrId, proxied.commandPrivKey].map(fromHex);
  const replaying = { ...env, random: (length) => (length === 24 ? corrId : commandKey) };
  const lget = {
    body: concat("LGET"),
    entityId: parseTransmission(20, parseBatch(fromHex(proxied.innerCommand))[0]).entityId,
  };

  function proxyAnswering(response) {
    const proxy = { request: async (command) => ((proxy.asked = command), parseBrokerMsg(response)) };
    return proxy;
  }

  const relay = (server = destination, proxy = proxyAnswering(fromHex(proxied.PKEY))) =>
    connectProxiedRelay(env, proxy, undefined, server, 20);

  test("PRXY and PFWD are the recorded ones, and PRES opens", async () => {
    const [opener, forwarder] = [proxied.PKEY, proxied.PRES].map((hex) => proxyAnswering(fromHex(hex)));
    const session = await relay(destination, opener);
    const response = await proxyCommand(replaying, forwarder, session, lget);
    expect([toHex(opener.asked.body), toHex(forwarder.asked.body)]).toEqual([proxied.PRXY, proxied.PFWD]);
    expect(forwarder.asked).toMatchObject({ corrId, entityId: session.sessionId });
    const expected = parseTransmission(20, parseBatch(fromHex(proxied.innerResponse))[0]);
    expect(response).toEqual({ ...parseBrokerMsg(expected.body), type: "LNK" });
  });

  test("a proxy cannot put another router in the destination's place", async () => {
    expect(await faultOf(relay({ ...destination, keyHash: env.random(32) }))).toBe("destinationIdentity");
  });

  test("a proxy cannot answer in the destination's name", async () => {
    const forged = concat("PRES ", cbEncrypt(env.random(32), reverseNonce(corrId), utf8("OK"), 16_226));
    for (const response of ["OK", "ERR AUTH", "ERR QUOTA", "ERR BLOCKED reason=spam", forged]) {
      expect(
        await faultOf(proxyCommand(replaying, proxyAnswering(concat(response)), await relay(), lget)),
      ).toBe("destination");
    }
  });
});

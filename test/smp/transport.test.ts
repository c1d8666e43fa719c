import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createIdentity, signX509 } from "../../src/server/router/identity.js";
import { encodeCertChainPubKey } from "../../src/server/router/session.js";
import { concat, utf8 } from "../../src/smp/bytes.js";
import { parseCertChainPubKey, verifyCertChain, verifySessionKey } from "../../src/smp/certificate.js";
import { encodePubKey, sha256 } from "../../src/smp/crypto.js";
import { short, word16 } from "../../src/smp/encoding.js";
import { CryptoError, ParseError } from "../../src/smp/errors.js";
import { Parser } from "../../src/smp/parser.js";
import { parseServerUri } from "../../src/smp/server.js";
import { webPrimitives } from "../../src/smp/systemEnv.js";
import { plainBlocks, SMP_VERSIONS, smpClientHandshake } from "../../src/smp/transport.js";
import { damaged } from "../support/damaged.js";
import { FakeClock } from "../support/fakeClock.js";
import { seededEnv } from "../support/seededEnv.js";
import { faultOf } from "../support/smpParty.js";
import { fromHex, toHex, vector } from "../support/vectors.js";

const env = seededEnv();
const recordings = vector("transport");

function certKeyOf({ serverHello }) {
  const parser = new Parser(fromHex(serverHello).subarray(4));
  parser.short();
  return parseCertChainPubKey(parser);
}

describe.each(recordings)("$name", (recorded) => {
  const { keyHash } = parseServerUri(recorded.router);
  const [hello, sessionId] = [recorded.serverHello, recorded.sessionId].map(fromHex);
  const privateKey = fromHex(recorded.clientPrivKey).subarray(-32);
  const certKey = certKeyOf(recorded);

  async function handshake(serverHello, { primitives = env.primitives, tlsSessionId, ...options } = {}) {
    const keys = { privateKey, publicKey: await primitives.publicKey("X25519", privateKey) };
    const block = plainBlocks.seal(serverHello);
    return smpClientHandshake(
      { ...env, primitives },
      { keyHash, versions: SMP_VERSIONS, ...options },
      keys,
      block,
      tlsSessionId,
    );
  }

  const helloWith = (changes) =>
    concat(hello.subarray(0, 4), short(sessionId), encodeCertChainPubKey({ ...certKey, ...changes }));

  test.each([
    ["node:crypto", env.primitives],
    ["JavaScript", webPrimitives([])],
  ])("our hello and blocks are the recorded ones with %s", async (_, primitives) => {
    const { clientHello, blocks } = await handshake(hello, { primitives, tlsSessionId: sessionId });
    expect(toHex(plainBlocks.open(clientHello))).toBe(recorded.clientHello);
    for (const { plain, wire } of recorded.sent) expect(toHex(blocks.seal(fromHex(plain)))).toBe(wire);
    for (const { plain, wire } of recorded.received) expect(toHex(blocks.open(fromHex(wire)))).toBe(plain);
  });

  test("a later router, with more versions, fields and certificates, is accepted", async () => {
    const longer = helloWith({ chain: [...certKey.chain, certKey.chain[1], certKey.chain[1]] });
    expect((await handshake(concat(word16(18), word16(99), longer.subarray(4), "more"))).version).toBe(20);
  });

  test("a router that is too old, too new, or has no key to encrypt blocks is refused", async () => {
    expect(await faultOf(handshake(concat(word16(6), word16(14), hello.subarray(4))))).toBe("version");
    expect(await faultOf(handshake(concat(word16(21), word16(22), hello.subarray(4))))).toBe("version");
    expect(await faultOf(handshake(concat(hello.subarray(0, 4), short(sessionId))))).toBe("version");
  });

  test("each link from the key hash to the session key is checked", async () => {
    const other = await createIdentity(env);
    const signedKey = await signX509(env, other.privateKey, encodePubKey("X25519", env.random(32)));
    const [leaf, identity] = certKey.chain;
    for (const forged of [
      { chain: other.chain, signedKey },
      { chain: [other.chain[0], identity], signedKey },
      { chain: [...other.chain, identity], signedKey },
      { signedKey },
      { chain: [identity] },
      { chain: [leaf, identity, identity, identity, identity] },
    ]) {
      expect(await faultOf(handshake(helloWith(forged)))).toBe("identity");
    }
    expect(await faultOf(handshake(hello, { keyHash: sha256(leaf) }))).toBe("identity");
    expect(await faultOf(handshake(hello, { tlsSessionId: env.random(32) }))).toBe("identity");
  });

  test("a damaged certificate or signed key gives a typed error, or else the same key", async () => {
    const [leaf, identity] = certKey.chain;
    const routerKey = await verifySessionKey(env, keyHash, certKey);
    const forgeries = fc.oneof(
      damaged([leaf]).map((bad) => ({ ...certKey, chain: [bad, identity] })),
      damaged([certKey.signedKey]).map((bad) => ({ ...certKey, signedKey: bad })),
    );
    await fc.assert(
      fc.asyncProperty(forgeries, (forged) =>
        verifySessionKey(env, keyHash, forged).then(
          (key) => void expect(key).toEqual(routerKey),
          (error) => error instanceof CryptoError || error instanceof ParseError,
        ),
      ),
    );
  });
});

test("whatever else answers at the gateway's URL is not the router", async () => {
  const keys = { privateKey: env.random(32), publicKey: env.random(32) };
  const options = { keyHash: env.random(32), versions: SMP_VERSIONS };
  await fc.assert(
    fc.asyncProperty(
      damaged([utf8("<!doctype html>"), plainBlocks.seal(fromHex(recordings[0].serverHello))], 900),
      async (block) =>
        ["identity", "version"].includes(await faultOf(smpClientHandshake(env, options, keys, block))),
    ),
  );
});

test.each(["20300615120000Z", "300615120000Z"])(
  "a certificate that ends at %s is refused after that",
  async (notAfter) => {
    const { chain } = await createIdentity(env, notAfter);
    const verifyAt = (time) =>
      verifyCertChain(seededEnv(0, new FakeClock(Date.parse(time))), sha256(chain[1]), chain);
    expect((await verifyAt("2030-06-15T12:00:00Z")).curve).toBe("Ed25519");
    await expect(verifyAt("2030-06-15T12:00:01Z")).rejects.toThrow("expired");
  },
);

import { describe, expect, it } from "vitest";
import { rcDecrypt } from "../../../src/agent/ratchet/decrypt.js";
import { rcEncrypt } from "../../../src/agent/ratchet/encrypt.js";
import { securityCode } from "../../../src/agent/ratchet/state.js";
import { initRcvRatchet, initSndRatchet } from "../../../src/agent/ratchet/x3dh.js";
import { fromBase64, fromUtf8 } from "../../../src/smp/bytes.js";
import { seededEnv } from "../../support/seededEnv.js";
import { fromHex, recordedConversation, toHex, vector } from "../../support/vectors.js";

const env = seededEnv();
const rawKey = (der) => der.slice(-56);

async function keyPair(der) {
  const privateKey = rawKey(der);
  return { privateKey, publicKey: await env.primitives.publicKey("X448", privateKey) };
}

/** From the JSON in which the app stores a ratchet. */
async function readRatchet(json) {
  const { rcKEM, rcSnd, rcRcv } = json;
  return {
    ...json,
    ...Object.fromEntries(["rcAD", "rcRK", "rcNHKs", "rcNHKr"].map((name) => [name, fromBase64(json[name])])),
    rcVersion: json.rcVersion[0],
    rcDHRs: await keyPair(fromBase64(fromUtf8(fromBase64(json.rcDHRs)))),
    rcKEM: rcKEM && {
      publicKey: fromBase64(rcKEM.rcPQRs[0]),
      privateKey: fromBase64(rcKEM.rcPQRs[1]),
      ciphertext: rcKEM.rcKEMs && fromBase64(rcKEM.rcKEMs.rcPQRct),
    },
    rcSnd: rcSnd && { chainKey: fromBase64(rcSnd.rcCKs), headerKey: fromBase64(rcSnd.rcHKs) },
    rcRcv: rcRcv && { chainKey: fromBase64(rcRcv.rcCKr), headerKey: fromBase64(rcRcv.rcHKr) },
    rcMKSkipped: [],
  };
}

/** An `Env` whose next X448 key is the one that the app drew. */
const drawing = ({ privateKey }) => ({
  ...env,
  random: (length) => (length === 56 ? privateKey : env.random(length)),
});

/** What a ratchet step derives from a fresh KEM secret cannot be repeated. */
function withoutFreshKEM({ rcKEM, ...ratchet }) {
  const shape = { ...ratchet, rcKEM: rcKEM && { accepted: !!rcKEM.ciphertext } };
  return ratchet.rcSndKEM ? { ...shape, rcRK: null, rcNHKs: null, rcSnd: ratchet.rcSnd.headerKey } : shape;
}

describe.each([
  ["ratchet", "requester"],
  ["ratchet", "joiner"],
  ["ratchet-pq", "requester"],
])("%s.json, %s", (file, side) => {
  const { x3dh, steps } = vector(file)[side];

  it("starts with the app's state", async () => {
    const expected = await readRatchet(steps[0].before);
    const { rcKEM } = expected;
    const keys = {
      key1: await keyPair(fromHex(x3dh.priv1)),
      key2: await keyPair(fromHex(x3dh.priv2)),
      kem: rcKEM,
    };
    const peer = {
      version: 3,
      key1: rawKey(fromHex(x3dh.peer1)),
      key2: rawKey(fromHex(x3dh.peer2)),
      kem: rcKEM,
    };
    const ratchet =
      side === "joiner"
        ? (await initSndRatchet(drawing(expected.rcDHRs), keys, peer)).ratchet
        : await initRcvRatchet(env, keys, peer, true);
    expect(ratchet).toEqual(expected);
    expect(toHex(ratchet.rcAD)).toBe(x3dh.assocData);
  });

  it.each(steps.map((step, i) => [i, step.op, step]))("step %i: %s", async (_, op, step) => {
    const [before, after] = await Promise.all([step.before, step.after].map(readRatchet));
    if (op === "encrypt") {
      const sent = await rcEncrypt(env, before, step.paddedLength, fromHex(step.plain), after.rcEnableKEM);
      expect(toHex(sent.ciphertext)).toBe(step.cipher);
      expect(sent.ratchet).toEqual(after);
    } else {
      const received = await rcDecrypt(drawing(after.rcDHRs), before, fromHex(step.cipher));
      expect(toHex(received.plaintext)).toBe(step.plain);
      expect(withoutFreshKEM(received.ratchet)).toEqual(withoutFreshKEM(after));
    }
  });
});

it("gives the security code that the app shows", () => {
  const recorded = recordedConversation("contact").at(-1);
  expect(securityCode({ rcAD: fromHex(recorded.assocData) })).toBe(recorded.securityCode);
});

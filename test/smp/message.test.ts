import fc from "fast-check";
import { expect, test } from "vitest";
import { concat, EMPTY } from "../../src/smp/bytes.js";
import { cbEncrypt } from "../../src/smp/crypto.js";
import { CryptoError, ParseError } from "../../src/smp/errors.js";
import {
  openClientMessage,
  openRcvMessage,
  parseClientMsgEnvelope,
  sealClientMessage,
} from "../../src/smp/message.js";
import { parseBrokerMsg } from "../../src/smp/protocol.js";
import { damaged, thrownBy } from "../support/damaged.js";
import { seededEnv } from "../support/seededEnv.js";
import { fromHex, toHex, vector } from "../support/vectors.js";

const { primitives, random } = seededEnv();
const { received, sent } = vector("envelopes");
const secretOf = ({ peerKey, privKey }) => primitives.dh("X25519", fromHex(peerKey), fromHex(privKey));
const [secret, nonce] = [random(32), random(24)];

test.each(received)(
  "opens the recorded $name",
  async ({ name, MSG, routerLayer, queueLayer, clientMessage }) => {
    const { body } = openRcvMessage(await secretOf(routerLayer), parseBrokerMsg(fromHex(MSG)));
    const envelope = parseClientMsgEnvelope(body);
    expect(envelope.e2ePubKey).toEqual(name === "confirmation" ? fromHex(queueLayer.peerKey) : undefined);
    expect(toHex(concat("_", openClientMessage(await secretOf(queueLayer), envelope).body))).toBe(
      clientMessage,
    );
  },
);

test.each(sent)("seals the recorded $name", async ({ name, SEND, queueLayer, nonce, clientMessage }) => {
  const e2ePubKey =
    name === "message" ? undefined : await primitives.publicKey("X25519", fromHex(queueLayer.privKey));
  const body = fromHex(clientMessage).subarray(1);
  const sealed = sealClientMessage(
    await secretOf(queueLayer),
    fromHex(nonce),
    { version: 4, e2ePubKey },
    { body },
  );
  expect(toHex(sealed)).toBe(SEND.slice("SEND T ".length * 2));
});

test("a client message round-trips with and without each key", () => {
  const optional = (value) => fc.constantFrom(undefined, value);
  fc.assert(
    fc.property(
      optional(random(32)),
      optional({ curve: "Ed25519", publicKey: random(32) }),
      fc.uint8Array(),
      (e2ePubKey, senderKey, body) => {
        const envelope = parseClientMsgEnvelope(
          sealClientMessage(secret, nonce, { version: 3, e2ePubKey }, { senderKey, body }),
        );
        expect(envelope).toMatchObject({ version: 3, e2ePubKey });
        expect(openClientMessage(secret, envelope)).toEqual({ senderKey, body });
      },
    ),
    { numRuns: 30 },
  );
});

test("flags from a later version are skipped, and a short message id is filled with zeros", () => {
  const sealed = cbEncrypt(
    secret,
    new Uint8Array(24).fill(7, 0, 16),
    concat(new Uint8Array(8), "TFF a b"),
    100,
  );
  expect(openRcvMessage(secret, { msgId: new Uint8Array(16).fill(7), sealed })).toEqual({
    type: "message",
    timestamp: 0,
    notify: true,
    body: concat("a b"),
  });
});

test("arbitrary bytes, outside a box or inside it, give only typed errors", () => {
  const sample = sealClientMessage(secret, nonce, { version: 4, e2ePubKey: random(32) }, { body: EMPTY });
  fc.assert(
    fc.property(damaged([sample], 100), (bytes) => {
      const sealed = cbEncrypt(secret, nonce, bytes.subarray(0, 98), 100);
      return [
        () => openClientMessage(secret, parseClientMsgEnvelope(bytes)),
        () => openClientMessage(secret, { nonce, sealed }),
        () => openRcvMessage(secret, { msgId: nonce, sealed }),
        () => openRcvMessage(secret, { msgId: bytes, sealed: bytes }),
      ]
        .map(thrownBy)
        .every((error) => !error || error instanceof ParseError || error instanceof CryptoError);
    }),
  );
});

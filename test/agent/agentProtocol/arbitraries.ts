import fc from "fast-check";
import { expect } from "vitest";
import { ParseError } from "../../../src/smp/errors.js";

export const bytes = (minLength, maxLength = minLength) => fc.uint8Array({ minLength, maxLength });

/** Long keys are filled from one byte, which keeps generating and shrinking them quick. */
const filled = (length) => fc.nat(255).map((byte) => new Uint8Array(length).fill(byte));
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined });
const some = (arbitrary) => fc.array(arbitrary, { minLength: 1, maxLength: 3 });
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const tagged = (type, fields = {}) => record({ type: fc.constant(type), ...fields });
const counter = fc.maxSafeNat();

export const server = record({
  hosts: some(
    fc.oneof(
      fc.domain().filter((name) => name.length < 60),
      fc.ipV4(),
      fc.constant("fd00::1"),
    ),
  ),
  port: fc.constantFrom("", "443", "5223"),
  keyHash: bytes(32),
});

const sndQAddr = { server, senderId: bytes(1, 24) };
const address = { ...sndQAddr, dhPublicKey: bytes(32), queueMode: fc.constantFrom("messaging", "contact") };
const queueInfo = record({ ...address, clientVersion: fc.constant(4) });
const queueUri = (min) => record({ ...address, clientVersions: fc.constant({ min, max: 4 }) });

const x3dh = { key1: bytes(56), key2: bytes(56) };
const e2eParams = fc.oneof(
  record({ ...x3dh, version: fc.constant(2) }),
  record({
    ...x3dh,
    version: fc.constant(3),
    kem: optional(record({ publicKey: filled(1158), ciphertext: optional(filled(1039)) })),
  }),
);

const connReqData = (min) => ({
  agentVersions: fc.constantFrom({ min: 2, max: 7 }, { min: 5, max: 5 }),
  queues: some(queueUri(min)),
  clientData: optional(fc.string({ unit: "grapheme", minLength: 1 })),
});

const invitation = (min) =>
  record({
    ...connReqData(min),
    mode: fc.constant("invitation"),
    e2e: record({
      ...x3dh,
      versions: fc.constant({ min: 2, max: 3 }),
      kem: optional(record({ publicKey: filled(1158) })),
    }),
  });

export const connReq = fc
  .constantFrom(1, 2, 3, 4)
  .chain((min) => fc.oneof(invitation(min), record({ ...connReqData(min), mode: fc.constant("contact") })));

const body = bytes(0, 40);
const agentVersion = fc.nat(0xffff);

export const envelope = fc.oneof(
  tagged("confirmation", { agentVersion, e2e: optional(e2eParams), encConnInfo: body }),
  tagged("message", { agentVersion, encAgentMessage: body }),
  tagged("invitation", { agentVersion, connReq: invitation(1), connInfo: body }),
  tagged("ratchetKey", { agentVersion, e2e: e2eParams, info: body }),
);

const senderKey = record({ curve: fc.constantFrom("Ed25519", "X25519"), publicKey: bytes(32) });
const aMessage = fc.oneof(
  tagged("HELLO"),
  tagged("A_MSG", { body }),
  tagged("A_RCVD", { receipts: some(record({ agentMsgId: counter, msgHash: bytes(32), rcptInfo: body })) }),
  tagged("QCONT", { address: record(sndQAddr) }),
  tagged("QADD", { queues: some(record({ queue: queueUri(4), replaces: optional(record(sndQAddr)) })) }),
  tagged("QKEY", { queues: some(record({ queue: queueInfo, senderKey })) }),
  tagged("QUSE", { queues: some(record({ address: record(sndQAddr), primary: fc.boolean() })) }),
  tagged("QTEST", { addresses: some(record(sndQAddr)) }),
  tagged("EREADY", { lastDecryptedMsgId: counter }),
);

export const agentMessage = fc.oneof(
  tagged("connInfo", { connInfo: body }),
  tagged("connInfoReply", { queues: some(queueInfo), connInfo: body }),
  tagged("ratchetInfo", { info: body }),
  {
    weight: 9,
    arbitrary: tagged("message", { sndMsgId: counter, prevMsgHash: bytes(0, 32), message: aMessage }),
  },
);

/** Valid input with one byte changed and the end perhaps cut off, which gets further than random bytes do. */
export const damaged = (valid) =>
  fc
    .tuple(valid, fc.nat(), fc.nat(255), fc.nat())
    .map(([input, position, byte, end]) =>
      input.map((old, i) => (i === position % input.length ? byte : old)).slice(0, end % (2 * input.length)),
    );

export function expectOnlyErrors(inputs, parse, type = ParseError) {
  let refused = 0;
  fc.assert(
    fc.property(inputs, (input) => {
      try {
        parse(input);
      } catch (error) {
        expect(error).toBeInstanceOf(type);
        refused++;
      }
    }),
    { numRuns: 200 },
  );
  expect(refused).toBeGreaterThan(0);
}

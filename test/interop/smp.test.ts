// Our SMP client against smp-server.

import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { toBase64Url, utf8 } from "../../src/smp/bytes.js";
import { systemEnv, webPrimitives } from "../../src/smp/systemEnv.js";
import { notifierSuite } from "../support/smpNotifierSuite.js";
import { faultOf } from "../support/smpParty.js";
import { parties, routerSuite, senderSuite } from "../support/smpSuite.js";
import { SmpServer } from "./support/smpServer.js";

let ed25519, ed448;

beforeAll(async () => {
  ed25519 = await SmpServer.start({ password: "secret" });
  ed448 = await SmpServer.start({ algorithm: "Ed448" });
});

afterAll(() => Promise.all([ed25519?.close(), ed448?.close()]));

describe.each([20, 18, 16, 15])("SMP %i", (version) => {
  senderSuite("Ed25519, direct", () => [ed25519.address, ed25519.address], version);
  senderSuite("Ed448, direct", () => [ed448.address, ed448.address], version);
  senderSuite("to Ed448 through Ed25519", () => [ed448.address, ed25519.address], version);
  senderSuite("to Ed25519 through Ed448", () => [ed25519.address, ed448.address], version);
});

for (const version of [20, 15]) notifierSuite(`notifiers at SMP ${version}`, () => ed448.address, version);

routerSuite(
  "smp-server",
  () => ed25519.address,
  () => ed448.address,
);

const party = parties();

test.each([
  ["WebCrypto", systemEnv],
  ["JavaScript", { ...systemEnv, primitives: webPrimitives([]) }],
])("a browser's primitives from %s", async (_, env) => {
  const [recipient, sender] = [party(ed448.address, { env }), party(ed25519.address, { env })];
  const queue = await recipient.newQueue();
  await sender.sendMessage(queue, utf8("hello"));
  expect(await recipient.receive(queue)).toBe("hello");
});

test("a queue that the operator blocks", async () => {
  const [recipient, sender] = [party(ed448.address), party(ed25519.address)];
  const queue = await recipient.newQueue();
  await ed448.control(`block ${toBase64Url(queue.sndId)} reason=spam`);
  await expect(sender.sendMessage(queue, utf8("spam"))).rejects.toMatchObject({
    fault: "blocked",
    message: "BLOCKED reason=spam",
  });
  expect(await faultOf(recipient.subscribe(queue))).toBe("blocked");
});

test("a restart of the destination: the recipient resubscribes and the sender's proxy session is renewed", async () => {
  const [recipient, sender] = [party(ed448.address), party(ed25519.address)];
  const queue = await recipient.newQueue();
  await sender.sendMessage(queue, utf8("before"));
  expect(await recipient.receive(queue)).toBe("before");
  await ed448.stop();
  expect((await recipient.next("DOWN")).error.fault).toBe("network");
  expect(await faultOf(sender.sendMessage(queue, utf8("during")))).toBe("destination");
  await ed448.resume();
  // The proxy remembers its failure for a while.
  await expect
    .poll(() => faultOf(sender.sendMessage(queue, utf8("after"))), { interval: 500, timeout: 90_000 })
    .toBe("no fault");
  expect(await recipient.receive(queue)).toBe("after");
});

test("a restart of the proxy: the session that it forgot is renewed within the command", async () => {
  const [recipient, sender] = [party(ed448.address), party(ed25519.address)];
  const queue = await recipient.newQueue();
  await sender.connect(queue.server);
  await ed25519.restart();
  await sender.next("DOWN");
  await sender.sendMessage(queue, utf8("renewed"));
  expect(await recipient.receive(queue)).toBe("renewed");
});

test("a router that has lost a queue says so on resubscription", async () => {
  const recipient = party(ed448.address);
  const queue = await recipient.newQueue();
  await ed448.restart({ loseQueues: true });
  expect(await recipient.next("ERR")).toMatchObject({ rcvId: queue.rcvId, error: { fault: "auth" } });
});

// Real routers that expire messages, lose their data or cannot be reached, between AgentClient and the real app.

import { setTimeout } from "node:timers/promises";
import { expect, it, vi } from "vitest";
import { parseConnReqUri } from "../../src/agent/agentProtocol/connectionRequest.js";
import { toBase64Url } from "../../src/smp/bytes.js";
import { numbered } from "../support/agents.js";
import {
  acceptUnanswered,
  chatMessage,
  connected,
  exchange,
  expectNoDamage,
  setUp,
  weInvite,
} from "./agentContact.js";
import { startSmpServer } from "./support/index.js";

/** Expires what waits on a router, and nothing that comes later. */
async function expireMessages(router) {
  await router.restart({ expireMessagesDays: -1 });
  await router.restart({ expireMessagesDays: 21 });
}

it("a drained queue gives all that the app sent, whose receipts go in two messages", async () => {
  const { app, us, connId, chat } = await connected();
  await us.stop();
  const items = [];
  for (const text of numbered(10)) items.push(await app.send(chat, text));
  await expect.poll(async () => (await app.items(chat)).at(-1).meta.itemStatus.type).toBe("sndSent");
  await us.start();
  const send = vi.spyOn(us.agent.context.smp, "sendMessage");
  await us.run("drainConnection", connId, { suspend: true });
  await us.event("DRAINED");
  expect(us.texts).toEqual(numbered(10));
  for (const item of items) await app.delivered(item);
  expect(send).toHaveBeenCalledTimes(2);
});

it("the app's confirmation is missed when it has expired", async () => {
  const { home, app, us } = await setUp();
  const request = chatMessage("x.contact", { profile: { displayName: "agent", fullName: "" } });
  await us.run("joinConnection", parseConnReqUri((await app.createAddress()).full), request);
  await us.event("JOINED");
  await us.stop();
  const chat = await acceptUnanswered(app);
  await expireMessages(home);
  await us.start();
  expect(await us.event("STALLED")).toMatchObject({ waitingFor: "confirmation" });
  await app.send(chat, "Are you there?");
  expect(await us.event("FAILED")).toMatchObject({ expired: true });
});

it.each([
  ["has expired", expireMessages],
  ["has only waited", () => undefined],
])("our confirmation goes again, and the app gets each message once, when it %s", async (_, meanwhile) => {
  const world = await setUp();
  const { theirs, app, us } = world;
  us.allows = false;
  const connId = await weInvite(world);
  await us.event("CONF");
  await app.close();
  await us.run("allowConnection", connId, us.connInfo);
  await us.say(connId, "first");
  await us.event("SENT");
  await meanwhile(theirs);
  await setTimeout(2000);
  await us.say(connId, "second");
  await us.event("SENT", ({ tag }) => tag === "second");
  await app.resume();
  await us.event("RCVD", ({ tag }) => tag === "second");
  const [{ contactId }] = (await app.command("/contacts")).contacts.filter(({ activeConn }) => activeConn);
  const chat = `@${contactId}`;
  expect(await app.history(chat)).toEqual(["< first", "< second"]);
  await expectNoDamage({ ...world, chat });
});

it("a ratchet synchronisation finishes although our keys have expired", async () => {
  const world = await connected();
  const { theirs, app, us, connId, chat } = world;
  await app.close();
  await us.run("synchronizeRatchet", connId);
  await expect.poll(async () => (await us.record(connId)).unanswered).toBeDefined();
  await expireMessages(theirs);
  await setTimeout(2000);
  await us.say(connId, "held");
  await app.resume();
  await us.event("RCVD");
  expect(await app.history(chat)).toEqual(["< held"]);
});

it("a router that runs without its data for a while ends nothing", async () => {
  const world = await connected();
  const { home, us } = world;
  await home.withoutData(async () => expect(await us.event("REFUSED")).toMatchObject({ fault: "auth" }));
  await us.event("RESTORED");
  await exchange(world, "after");
  expect(us.all("LOST")).toEqual([]);
});

it("a queue that the operator blocks is served again once it is unblocked", async () => {
  const world = await connected();
  const { home, us, connId } = world;
  const senderId = toBase64Url((await us.record(connId)).rcv.senderId);
  await home.control(`block ${senderId} reason=spam`);
  await home.restart();
  expect(await us.event("REFUSED")).toMatchObject({ fault: "blocked" });
  await home.control(`unblock ${senderId}`);
  await us.event("RESTORED");
  await exchange(world, "after");
});

it("our messages arrive while the router that the app is moving to cannot be reached", async () => {
  const world = await connected();
  const { app, appRouters, us, connId, chat } = world;
  const next = (appRouters[0] = await startSmpServer());
  await app.close();
  await app.resume();
  // The app has made its queue and secured it by the time it sends QUSE.
  const { smp } = us.agent.context;
  const sendMessage = smp.sendMessage.bind(smp);
  let stopping;
  vi.spyOn(smp, "sendMessage").mockImplementation(async (queue, ...rest) => {
    if (queue.server.port === String(next.port)) await (stopping ??= next.stop());
    return sendMessage(queue, ...rest);
  });
  await app.command(`/_switch ${chat}`);
  await expect.poll(() => !!stopping).toBe(true);
  await stopping;
  await exchange(world, "meanwhile");

  await next.resume();
  await app.event("contactSwitch", ({ switchProgress }) => switchProgress.switchPhase === "completed");
  await exchange(world, "after");
  expect((await us.record(connId)).snd.server.port).toBe(String(next.port));
  expect(await app.history(chat)).toEqual(["< meanwhile", "> re: meanwhile", "< after", "> re: after"]);
});

import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { RouterSession } from "../../../src/server/router/session.js";
import { utf8 } from "../../../src/smp/bytes.js";
import { startPushService } from "../../support/pushService.js";
import { openLink } from "./visitor.js";
import { notifierWorld } from "./world.js";

const DAY = 24 * 3_600_000;

/** The visitor has asked for push and has been gone for a minute. */
async function absent() {
  const world = await notifierWorld();
  const pushes = await world.turnOn();
  await world.leave();
  await world.clock.advance(60_000);
  return Object.assign(world, { pushes });
}

async function answerAndPush(world, gateway = world.gateway) {
  await world.answer();
  await world.clock.advance(2000);
  await world.pushIs("sent", gateway);
}

describe("quiet", () => {
  it("one push for each absence, which says nothing", async () => {
    const world = await absent();
    const { pushes, alice, a } = world;
    await alice.run("sendMessage", a, utf8("typing"), { notify: false });
    await world.pass(10_000);
    expect(pushes).toEqual([]);
    await answerAndPush(world);
    await world.answer();
    await world.pass(10_000);
    expect(pushes).toMatchObject([{ text: "{}", claims: { sub: "https://simplex.chat" } }]);

    await world.comeBack();
    await world.pushIs(undefined);
    await world.leave();
    await answerAndPush(world);
    expect(pushes).toHaveLength(2);
  });

  it("none while a tab is connected, or for a message that it got just before it closed", async () => {
    const world = await notifierWorld();
    await world.turnOn();
    const [socket] = world.gateway.sockets;
    const said = [];
    socket.on("message", (data) => said.push(JSON.parse(data).type));
    await world.answer();
    await expect.poll(() => said).toContain("here");
    await world.pass(30_000);

    // smp-server tells the notifier late. Here it does so when the notifier has reconnected.
    world.bob.router.dropSockets();
    await world.answer();
    said.length = 0;
    world.bob.agent.retry();
    await expect.poll(() => said).toEqual(["received"]);
    await world.leave();
    await world.pass(30_000);
    expect((await world.bob.router.queues())[0].notifier.unheard).toBeUndefined();
    expect(world.service.requests).toEqual([]);
  });

  it("none for a message that comes between two pages", async () => {
    const world = await notifierWorld();
    await world.turnOn();
    await world.leave();
    await world.answer();
    await world.pushIs("due");
    await world.comeBack();
    await world.pushIs(undefined);
    await world.pass(10_000);
    expect(world.service.requests).toEqual([]);
  });

  it("a frozen tab, whose socket stays open, counts as gone", async () => {
    const world = await notifierWorld();
    const pushes = await world.turnOn();
    const [socket] = world.gateway.sockets;
    socket.pause();
    await world.answer();
    await world.clock.advance(5000);
    await world.leave();
    await world.clock.advance(2000);
    await expect.poll(() => pushes).toHaveLength(1);
  });

  it.each([
    ["one if the visitor leaves before answering", true, 1],
    ["none if the answer has left", false, 0],
  ])("for a colleague's invitation, %s", async (_, cutOff, count) => {
    const world = await notifierWorld();
    const { alice, bob, event } = world;
    const pushes = await world.turnOn();
    await alice.run("createConnection");
    const { invitation } = await event(alice, "INV");
    await (cutOff ? alice.router.stop() : alice.stop());
    await bob.run("joinConnection", invitation, utf8("bob"));
    await event(bob, cutOff ? "MWARN" : "JOINED");
    await world.leave();
    await world.pass(2000);
    await expect.poll(() => pushes).toHaveLength(count);
  });

  it("a queue that is made later notifies too", async () => {
    const world = await notifierWorld();
    const { alice, bob, event } = world;
    const pushes = await world.turnOn();
    await bob.run("createConnection");
    await expect.poll(world.gateway.stored).toMatchObject([{ queues: [{}, {}] }]);
    await world.leave();
    await alice.run("joinConnection", (await event(bob, "INV")).invitation, utf8("a colleague"));
    await world.clock.advance(2000);
    await expect.poll(() => pushes).toHaveLength(1);
  });
});

describe("it ends, and nothing is left", () => {
  async function expectNothingLeft({ gateway }) {
    await expect.poll(gateway.stored).toEqual([]);
    expect([gateway.metric("push_registrations"), gateway.metric('push_queues{subscribed="true"}')]).toEqual([
      0, 0,
    ]);
  }

  async function expectOffOnReturn(world) {
    await world.comeBack();
    await world.link.reaches("off");
    await expect.poll(async () => (await world.bob.router.queues())[0].notifier).toBeUndefined();
    await expectNothingLeft(world);
  }

  it("when the visitor turns it off", async () => {
    const world = await notifierWorld();
    await world.turnOn();
    await world.link.turnOff();
    await expectNothingLeft(world);
    await expect.poll(() => world.gateway.sockets.size).toBe(0);
  });

  it.each([
    ["turns it off", ({ bob }) => bob.agent.notifications.turnOff()],
    ["deletes the conversation", ({ bob, b }) => bob.run("deleteConnection", b)],
  ])("when the visitor %s and only the router hears of it", async (_, end) => {
    const world = await absent();
    await world.bob.start();
    await end(world);
    await expectNothingLeft(world);
  });

  it("after 30 days of absence, counted from the last visit", async () => {
    const world = await absent();
    world.clock.jump(29 * DAY);
    await world.comeBack();
    await expect.poll(world.gateway.stored).toMatchObject([{ seenAt: world.clock.now() }]);
    await world.leave();
    world.clock.jump(29 * DAY);
    await world.pass(60_000);
    expect(await world.gateway.stored()).toHaveLength(1);
    world.clock.jump(DAY);
    await world.clock.advance(60_000);
    await expectNothingLeft(world);
    await expectOffOnReturn(world);
  });

  it.each([404, 410])("when the push service answers %i", async (status) => {
    const world = await absent();
    world.service.script.push([status]);
    await world.answer();
    await world.clock.advance(0);
    await expectNothingLeft(world);
    await expectOffOnReturn(world);
  });

  it("when the permission window never answers", async () => {
    const world = await notifierWorld();
    world.link = openLink(world.bob.agent, world.gateway);
    await world.link.turnOn({ token: "a".repeat(32) });
    await expect.poll(() => world.gateway.metric('push_queues{subscribed="true"}')).toBe(1);
    expect(await world.gateway.stored()).toEqual([]);
    await world.leave();
    await world.clock.advance(11 * 60_000);
    await expectNothingLeft(world);
  });
});

describe("a push service that fails", () => {
  it.each([
    ["429 and seconds", 429, () => "120"],
    ["503 and a date", 503, (now) => new Date(now + 120_000).toUTCString()],
  ])("with %s is left alone until then, also across a restart", async (_, status, retryAfter) => {
    const world = await absent();
    world.service.script.push([status, { "retry-after": retryAfter(world.clock.now()) }]);
    await world.answer();
    await world.clock.advance(0);
    await world.pushIs("due");
    await world.pass(60_000);
    await world.restartGateway();
    await world.pass(59_000);
    expect(world.service.requests).toHaveLength(1);
    await world.clock.advance(1000);
    await expect.poll(() => world.pushes).toHaveLength(1);
  });

  it("with 500 is tried again, later each time", async () => {
    const world = await absent();
    world.service.script.push([500], [502], [500]);
    await world.answer();
    for (const delay of [0, 1000, 2000]) {
      await world.clock.advance(delay);
      await expect
        .poll(world.gateway.stored)
        .toMatchObject([{ push: world.clock.now() + (2 * delay || 1000) }]);
    }
    await world.clock.advance(4000);
    await expect.poll(() => world.pushes).toHaveLength(1);
  });

  it("with a redirect is not followed, and the next message tries again", async () => {
    const [world, elsewhere] = [await absent(), await startPushService()];
    onTestFinished(() => elsewhere.close());
    world.service.script.push([307, { location: elsewhere.origin }]);
    await world.answer();
    await world.clock.advance(0);
    await expect.poll(() => world.log).toEqual([`A push has failed: ${world.service.origin} answered 307.`]);
    await answerAndPush(world);
    expect(elsewhere.requests).toEqual([]);
  });

  it("and is taken off the list is not called again", async () => {
    const world = await absent();
    await world.restartGateway({ pushServices: [] });
    await world.answer();
    await world.clock.advance(0);
    await expect.poll(world.gateway.stored).toEqual([]);
    expect(world.service.requests).toEqual([]);
  });
});

describe("no subscription is lost", () => {
  it("when an answer comes while the notifier is down", async () => {
    const world = await absent();
    await world.gateway.close();
    await world.answer();
    await writeFile(join(world.gateway.dir, "registrations", "torn"), '{"id":');
    await world.restartGateway();
    await world.clock.advance(0);
    await expect.poll(() => world.pushes).toHaveLength(1);
    expect(world.log).toEqual([expect.stringContaining("torn")]);
  });

  it("when the router restarts, even if it refuses the queue for a while", async () => {
    const world = await absent();
    const { router } = world.bob;
    const index = await router.store.list("router.notifiers");
    const write = (entries) =>
      router.store.commit(entries.map((entry) => ({ table: "router.notifiers", ...entry })));
    await write(index.map(({ key }) => ({ key })));
    await router.restart();
    await world.clock.advance(8000);
    expect(world.gateway.metric('push_queues{subscribed="false"}')).toBe(1);
    await write(index);
    await world.clock.advance(8000);
    await answerAndPush(world);
  });

  it("when the folder cannot be written for a while", async () => {
    const world = await absent();
    const folder = join(world.gateway.dir, "registrations");
    await rename(folder, `${folder}.away`);
    await world.answer();
    await world.clock.advance(0);
    await expect.poll(() => world.gateway.metric('pushes_total{outcome="sent"}')).toBe(1);
    await expect.poll(() => world.log).toEqual([expect.stringContaining("cannot write")]);
    await rm(`${folder}.away`, { recursive: true });
    await mkdir(folder);
    await world.clock.advance(60_000);
    await world.pushIs("sent");
  });

  it("when the visitor moves between gateways that share a VAPID key", async () => {
    const world = await absent();
    const [first, second] = [world.gateway, await world.secondGateway()];
    for (const [from, to] of [
      [first, second],
      [second, first],
    ]) {
      const before = world.bob.agent.notifications.settings.holder;
      await world.comeBack(to);
      await expect.poll(from.stored).toEqual([]);
      await expect.poll(() => world.bob.agent.notifications.settings.holder).not.toBe(before);
      await world.leave(to);
      await answerAndPush(world, to);
    }
    expect(world.pushes).toHaveLength(2);
  });

  it("when the visitor is back before the router has told the first gateway of the second", async () => {
    const world = await absent();
    const [first, second] = [world.gateway, await world.secondGateway()];
    const send = vi.spyOn(RouterSession.prototype, "sendEvent").mockImplementationOnce(() => undefined);
    onTestFinished(() => send.mockRestore());
    const { holder } = world.bob.agent.notifications.settings;
    await world.comeBack(second);
    await expect.poll(() => send.mock.calls.length).toBe(1);
    await expect.poll(() => world.bob.agent.notifications.settings.holder).not.toBe(holder);
    await world.leave(second);
    await world.comeBack(first);
    await expect.poll(second.stored).toEqual([]);
    await world.leave(first);
    send.mock.contexts[0].sendEvent(...send.mock.calls[0]);
    await answerAndPush(world, first);
  });
});

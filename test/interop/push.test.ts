// The notifier on a real router, with the real app as the owner.

import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { ChatClient, MemoryStore } from "../../src/index.js";
import { startGateway } from "../../src/server/gateway/gateway.js";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { storedRegistrations } from "../server/notifier/stored.js";
import { askForPush, openLink } from "../server/notifier/visitor.js";
import { STAND_IN_WIDGET } from "../support/cli.js";
import { startPushService } from "../support/pushService.js";
import { temporaryFolder } from "../support/temporary.js";
import { acceptUnanswered } from "./agentContact.js";
import { reaches, shows } from "./chatVisitor.js";
import { forThisTest, startSimplexChat, startSmpServer } from "./support/index.js";

/** smp-server sends NMSG up to 1.5 s late, and the notifier waits 2 s for a page that may be loading. */
const settle = () => setTimeout(5000);

/** A visitor who has written "Hello" and asked to be notified. */
async function setUp(addressOptions) {
  const [home, away, service, dir] = await Promise.all([
    startSmpServer(),
    startSmpServer(),
    forThisTest(startPushService()),
    temporaryFolder(),
  ]);
  const owner = await startSimplexChat({ name: "Acme", routers: [away] });
  const { short: address } = await owner.createAddress(addressOptions);
  const push = { dir, pushServices: [service.origin] };
  const gateway = await forThisTest(startGateway({ router: home.address, widget: STAND_IN_WIDGET, push }));
  const store = new MemoryStore();
  const openSocket = (handlers, router) => tlsSocket(router)(handlers);
  async function visit() {
    const client = await forThisTest(
      ChatClient.open({ address, router: home.address, store, env: nodeEnv, openSocket }),
    );
    const link = openLink(client, gateway);
    return Object.assign(client, { link, leave: () => (link.close(), client.close()) });
  }
  const visitor = await visit();
  await visitor.send("Hello", { name: "Vera" });
  const pushes = await askForPush(visitor.link, gateway, service);
  async function expectPushes(count) {
    await expect.poll(() => pushes).toHaveLength(count);
    await settle();
    expect(pushes).toHaveLength(count);
  }
  return { home, away, owner, visitor, visit, expectPushes, stored: () => storedRegistrations(dir) };
}

test("the visitor writes and leaves, the app accepts and answers, and exactly one push arrives", async () => {
  const { home, owner, visitor, visit, expectPushes, stored } = await setUp();
  await reaches(visitor, { phase: "waiting" });
  await visitor.leave();
  await home.restart();
  const chat = await acceptUnanswered(owner);
  await owner.send(chat, "Yes?");
  await owner.send(chat, "How can we help?");
  await expectPushes(1);

  // Read just before the tab closes, and so before the router tells the notifier.
  const back = await visit();
  await owner.delivered(await owner.send(chat, "Seen"));
  await back.leave();
  await expectPushes(1);
  await owner.send(chat, "Unseen");
  await expectPushes(2);

  await (await visit()).deleteConversation();
  await expect.poll(stored).toEqual([]);
});

test("a colleague's first answer notifies, forwarded or direct", async () => {
  const { away, owner, visitor, visit, expectPushes, stored } = await setUp({ business: true });
  const alex = await startSimplexChat({ name: "Alex", routers: [away] });
  const { chat } = await owner.memberJoined();
  await reaches(visitor, { phase: "active" });
  await visitor.leave();
  await expectPushes(0);

  // What the owner forwards has no flag, but the colleague's invitation ahead of it has.
  const alexChat = await owner.addMember(chat, alex);
  await alex.send(alexChat, "I am taking over");
  await expectPushes(1);

  const back = await visit();
  await shows(back, "Alex: I am taking over");
  await alex.event("connectedToGroupMember", ({ member }) => member.memberProfile.displayName === "Vera");
  await expect.poll(stored).toMatchObject([{ queues: [{}, {}] }]);
  await back.leave();
  await expectPushes(1);
  await alex.send(alexChat, "Solved");
  await expectPushes(2);
});

// The real programs with each other. If these fail, the fault is in the programs or the harness.

import { expect, test } from "vitest";
import { logo, startSimplexChat, startSmpServer } from "./support/index.js";
import { findProgram } from "./support/program.js";

async function twoApps() {
  const routers = await Promise.all([
    startSmpServer({ password: "pw" }),
    startSmpServer({ algorithm: "Ed448" }),
  ]);
  const [owner, visitor] = await Promise.all([
    startSimplexChat({ name: "Café", routers: [routers[0]], profile: { image: logo() } }),
    startSimplexChat({ name: "Sam", routers: [routers[1]], privateRouting: true }),
  ]);
  return { routers, owner, visitor };
}

test("a missing program is named, with where to get it", () => {
  expect(() => findProgram("smp-server", { PATH: "" })).toThrow(/simplexmq\/releases and set SMP_SERVER/);
  expect(() => findProgram("simplex-chat", { SIMPLEX_CHAT: "/no/such" })).toThrow(
    /\/no\/such, which does not/,
  );
});

test("two apps chat through a contact address, across restarts of an app and a router", async () => {
  const { routers, owner, visitor } = await twoApps();
  await visitor.connect((await owner.createAddress()).short);
  const [chat, visitorChat] = await Promise.all([owner.accept(), visitor.contactConnected()]);
  await owner.delivered(await owner.send(chat, "hello"));

  await owner.close();
  await routers[0].restart();
  await owner.resume();
  await visitor.send(visitorChat, "still there?");
  await owner.received("still there?");

  expect(await owner.history(chat)).toEqual(["> hello", "< still there?"]);
  expect(await owner.securityCode(chat)).toBe(await visitor.securityCode(visitorChat));
});

test("three apps share a business chat", async () => {
  const { routers, owner, visitor } = await twoApps();
  await visitor.connect((await owner.createAddress({ business: true, welcome: "Welcome" })).short);
  const [{ chat }, visitorChat] = await Promise.all([owner.memberJoined(), visitor.groupJoined()]);
  const agent = await startSimplexChat({ name: "Alex", routers: [routers[0]] });
  const agentChat = await owner.addMember(chat, agent);

  const item = await agent.send(agentChat, "helo");
  await visitor.react(visitorChat, await visitor.received("helo"), "👍");
  await agent.event("chatItemReaction");
  await agent.edit(agentChat, item, "hello");
  await expect.poll(() => visitor.history(visitorChat)).toEqual(["< Welcome", "< hello"]);
  await agent.delete(agentChat, item);
  await visitor.event("chatItemsDeleted");
});

test("an app joins a group by its link", async () => {
  const { owner, visitor } = await twoApps();
  const { chat, short } = await owner.createGroup({ displayName: "Club" });
  await visitor.connect(short);
  await visitor.send(await visitor.groupJoined(), "hello");
  await owner.received("hello");
  expect((await owner.members(chat)).map((member) => member.localDisplayName)).toEqual(["Sam"]);
});

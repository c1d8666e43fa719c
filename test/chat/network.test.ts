// ChatClient with the real agent, over routers in memory.

import { expect, onTestFinished, test, vi } from "vitest";
import { formatShortLink } from "../../src/agent/shortLink/link.js";
import { encodeChatMessage } from "../../src/chat/chatProtocol/messages.js";
import { ChatClient, MemoryStore } from "../../src/index.js";
import { utf8 } from "../../src/smp/bytes.js";
import { TestAgent } from "../support/agents.js";
import { Network } from "../support/network.js";
import { seededEnv } from "../support/seededEnv.js";
import { itemWith, lines } from "./lines.js";
import { profile } from "./scripted.js";

async function setUp() {
  const network = new Network(seededEnv("network"));
  const { clock } = network.env;
  const [home, away] = [await network.addRouter(), await network.addRouter()];
  const owner = await new TestAgent(seededEnv("owner", clock), away).start();
  const { link } = await clock.run(
    owner.createAddress(utf8(JSON.stringify({ profile: profile("Acme"), business: true }))),
  );
  const store = new MemoryStore();
  const env = seededEnv("visitor", clock);
  async function open(options) {
    const address = formatShortLink(link);
    const client = await ChatClient.open({
      address,
      router: home.address,
      openSocket: home.openSocket,
      store,
      env,
      ...options,
    });
    onTestFinished(() => client.close());
    return client;
  }
  async function accept(client) {
    await clock.until(() => owner.all("REQ").length > 0);
    const info = encodeChatMessage({ event: "x.info", params: { profile: profile("Acme") } });
    await owner.run("acceptContact", owner.all("REQ")[0].invitation, info);
    await clock.until(() => client.state.phase === "active" && owner.all("CON").length > 0);
  }
  onTestFinished(() => owner.stop());
  return { clock, home, owner, store, open, accept };
}

test("nothing is dialled before it is needed, and nothing is written or made before Send", async () => {
  const { clock, home, store, open } = await setUp();
  const commit = vi.spyOn(store, "commit");
  const client = await open();
  await Promise.all([
    client.retry(),
    client.markRead(),
    client.history(),
    client.security(),
    client.deleteConversation(),
  ]);
  expect([home.socketsOpened, client.state.network]).toEqual([0, "idle"]);

  const loading = client.loadProfile();
  expect(client.state.loadingProfile).toBe(true);
  await clock.run(loading);
  await clock.advance(1000);
  expect(client.state).toMatchObject({ network: "online", loadingProfile: false, profile: { name: "Acme" } });
  expect(commit).not.toHaveBeenCalled();
  expect(await home.queues()).toEqual([]);

  home.dropSockets();
  await clock.advance(1000);
  expect([client.state.network, client.state.problem]).toEqual(["idle", undefined]);
});

test("with the gateway down the problem shows, and what was typed goes out in order when it is back", async () => {
  const { clock, home, owner, open, accept } = await setUp();
  home.reachable = false;
  const client = await open();
  await clock.run(client.loadProfile());
  expect(client.state).toMatchObject({ network: "offline", problem: { code: "gatewayDown" } });
  for (const text of ["One", "Two", "Three"]) await client.send(text, { name: "Vera" });
  await clock.advance(60_000);
  home.reachable = true;
  await accept(client);
  await clock.until(() => itemWith(client, "Three").status === "sent" && owner.texts.length === 2);
  expect(owner.texts.map((body) => JSON.parse(body).params.content.text)).toEqual(["Two", "Three"]);
  expect(client.state).toMatchObject({ network: "online", problem: undefined });
});

test("a returning visitor who opens the chat needs one round trip to send", async () => {
  const { clock, home, owner, open, accept } = await setUp();
  const first = await open();
  await first.send("Hello", { name: "Vera" });
  await accept(first);
  // Until the owner shows that our confirmation has arrived, it is sent again ahead of a new message.
  await clock.run(
    owner.run("sendMessage", owner.all("CON")[0].connId, encodeChatMessage({ event: "x.ok", params: {} })),
  );
  await clock.advance(1000);
  await first.close();

  const client = await open();
  await client.loadProfile();
  await clock.advance(1000);
  let blocksSent = 0;
  home.intercept = ({ toRouter, proxy }) => void (blocksSent += Number(toRouter && !proxy));
  await client.send("Back again");
  await clock.until(() => itemWith(client, "Back again").status === "sent");
  expect(blocksSent).toBe(1);
});

test("a deletion made offline tells the owner and removes the queue on a later visit", async () => {
  const { clock, home, owner, store, open, accept } = await setUp();
  const client = await open();
  await client.send("Hello", { name: "Vera" });
  await accept(client);
  await home.stop();
  await client.deleteConversation();
  await clock.advance(5000);
  await client.close();

  await home.start();
  expect(await home.queues()).toHaveLength(1);
  const onErased = vi.fn();
  expect((await open({ onErased })).state.items).toEqual([]);
  await clock.until(() => onErased.mock.calls.length > 0 && owner.texts.length > 0);
  expect(owner.texts.map((body) => JSON.parse(body).event)).toEqual(["x.direct.del"]);
  expect([await home.queues(), await store.list("connections"), await store.list("chat")]).toEqual([
    [],
    [],
    [],
  ]);
});

test("a queue that the router has lost ends the conversation, and the history stays", async () => {
  const { clock, home, open, accept } = await setUp();
  const client = await open();
  await client.send("Hello", { name: "Vera" });
  await accept(client);
  await home.loseQueues();
  await clock.until(() => client.state.phase === "ended");
  expect(lines(client)).toEqual(["> Hello", "* ended queueLost"]);
});

test("a wrong key hash and a malformed router each have their problem", async () => {
  const { clock, home, open } = await setUp();
  const client = await open({ router: home.address.replace(/\/\/.{4}/, "//AAAA") });
  await clock.run(client.loadProfile());
  expect(client.state.problem.code).toBe("routerIdentity");
  await expect(open({ router: "smp.example.com" })).rejects.toMatchObject({ code: "badConfig" });
});

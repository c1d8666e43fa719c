import { expect, onTestFinished, test } from "vitest";
import { ChatClient, MemoryStore } from "../../../src/index.js";
import { nodeEnv, startBot, startGateway, startRouter, webSocket } from "../../../src/server/index.js";

test("two gateways serve one conversation in turn", async () => {
  const router = await startRouter();
  onTestFinished(router.close);
  const bot = await startBot({
    router: router.address,
    store: new MemoryStore(),
    profile: { name: "Shop" },
    onMessage: (chat, { text }) => chat.reply(`re: ${text}`),
  });
  onTestFinished(() => bot.close());
  const [first, second] = [
    await startGateway({ router: router.address }),
    await startGateway({ router: router.address }),
  ];
  onTestFinished(() => Promise.all([first.close(), second.close()]));

  // Stands for the load balancer.
  let current = first;
  const chat = await ChatClient.open({
    address: bot.address,
    store: new MemoryStore(),
    env: nodeEnv,
    openSocket: (handlers) => webSocket(current.url)(handlers),
  });
  onTestFinished(() => chat.close());
  const texts = () => chat.state.items.filter((item) => item.type === "message").map(({ text }) => text);

  await chat.send("one", { name: "Sam" });
  await expect.poll(texts).toEqual(["one", "re: one"]);
  current = second;
  await first.drain();
  await chat.send("two");
  await expect.poll(texts).toEqual(["one", "re: one", "two", "re: two"]);
});

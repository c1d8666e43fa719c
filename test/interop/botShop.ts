import { expect } from "vitest";
import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { ChatClient } from "../../src/chat/chatClient.js";
import { defaultBotConfig } from "../../src/server/bot/config.js";
import { startSupportBot } from "../../src/server/bot/supportBot.js";
import { directFileTransport } from "../../src/server/fileRelay/directTransport.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { temporaryFolder } from "../support/temporary.js";
import { forThisTest, logo, startSimplexChat, startSmpServer } from "./support/index.js";

export const config = {
  ...defaultBotConfig,
  name: "Acme",
  image: logo(),
  welcome: "Welcome!",
  answers: [{ command: "shipping", label: "Shipping", keywords: [], reply: "Two days" }],
  human: { ...defaultBotConfig.human, reply: "Calling" },
};

/** Our bot on one smp-server, and everyone else on another, unless they are `together`. */
export async function shop({ together = false, fileRouter = undefined, ...botOptions } = {}) {
  const [botRouter, otherRouter = botRouter] = await Promise.all([
    startSmpServer(),
    together ? undefined : startSmpServer(),
  ]);
  const log = [];
  const fileRouters = fileRouter && [fileRouter];
  const dataDir = await temporaryFolder();
  const options = {
    router: botRouter.address,
    dataDir,
    config,
    fileRouters,
    log: (line) => log.push(line),
    ...botOptions,
  };
  const start = (changes = {}) => forThisTest(startSupportBot({ ...options, ...changes }));
  const app = (name) =>
    startSimplexChat({ name, routers: [otherRouter], privateRouting: !together, fileRouter });
  const bot = await start();
  async function agent(name) {
    const enrolled = await app(name);
    await enrolled.connect(await bot.enrolmentLink());
    await expect.poll(() => bot.agents()).toContain(name);
    return Object.assign(enrolled, { bot: await enrolled.contactConnected() });
  }
  async function widget(name, text, address = bot.address) {
    const opening = ChatClient.open({
      address,
      router: otherRouter.address,
      store: new MemoryStore(),
      openSocket: (handlers, router) => tlsSocket(router)(handlers),
      files: fileRouters && { transport: directFileTransport({ routers: fileRouters }) },
    });
    const client = await forThisTest(opening);
    await client.send(text, { name });
    return client;
  }
  return { bot, botRouter, dataDir, log, start, app, agent, widget };
}

export async function acceptInvitation(app) {
  const chat = `#${(await app.event("receivedGroupInvitation")).groupInfo.groupId}`;
  await app.command(`/_join ${chat}`);
  return { chat, groupInfo: (await app.event("userJoinedGroup")).groupInfo };
}

export const texts = (client) => () => client.state.items.map(({ text }) => text);

/** Waits for a message of the bot's in the direct chat, and returns its chat item. */
export async function note(agent, pattern) {
  const find = async () =>
    (await agent.items(agent.bot)).findLast(
      ({ content, meta }) => content.type === "rcvMsgContent" && pattern.test(meta.itemText),
    );
  await expect.poll(find).toBeDefined();
  return find();
}

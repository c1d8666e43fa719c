// A bot, its visitors and its agents on routers in memory, under a fake clock.

import { onTestFinished } from "vitest";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { ChatClient } from "../../../src/chat/chatClient.js";
import { startBot } from "../../../src/server/bot/bot.js";
import { defaultBotConfig } from "../../../src/server/bot/config.js";
import { startSupportBot } from "../../../src/server/bot/supportBot.js";
import { TerminalAgent } from "../../../src/server/bot/terminalAgent.js";
import { FakeClock } from "../../support/fakeClock.js";
import { Network } from "../../support/network.js";
import { seededEnv } from "../../support/seededEnv.js";

export const profile = { name: "Acme", welcome: "Welcome!" };

/** Answers every visitor, and calls the agents on "human". */
export function echo(chat, { from, text }) {
  if (from === "agent") return;
  if (text === "human") chat.addAgent();
  else chat.reply(`re: ${text}`);
}

export const texts = (client) =>
  client.state.items.filter(({ type }) => type === "message").map(({ text }) => text);

/** With `config` it is the support bot, on the defaults with these changes. */
export async function openShop({ routerStore, seed = "", ...botOptions } = {}) {
  const clock = new FakeClock();
  const network = new Network(seededEnv(`network${seed}`, clock));
  const router = await network.addRouter({ store: routerStore });
  const running = [];
  let parties = 0;
  const party = () => ({
    router: router.address,
    openSocket: router.openSocket,
    env: seededEnv(`party ${parties++}${seed}`, clock),
  });
  onTestFinished(async () => {
    for (const closable of running) await closable.close();
    await network.close();
  });

  const shop = {
    clock,
    network,
    router,
    store: botOptions.store ?? new MemoryStore(),
    log: [],
    bot: undefined,

    /** Leaves the clock to the caller. */
    async launchBot(options = {}) {
      const log = (line) => shop.log.push(line);
      const all = { ...party(), store: shop.store, profile, onMessage: echo, log, ...botOptions, ...options };
      const config = all.config && { ...defaultBotConfig, ...profile, ...all.config };
      shop.bot = await (config ? startSupportBot({ ...all, config, dataDir: all.store }) : startBot(all));
      running.push(shop.bot);
    },

    startBot: (options) => clock.run(shop.launchBot(options)),

    async visitor(name, text, store = new MemoryStore()) {
      const client = await ChatClient.open({ ...party(), address: shop.bot.address, store });
      running.push(client);
      if (text) await client.send(text, { name });
      return client;
    },

    /** Stands in for an app. It is not yet anyone's contact. */
    async app(name, store = new MemoryStore()) {
      const [lines, notes, invitations] = [[], [], []];
      const app = new TerminalAgent({
        ...party(),
        store,
        name,
        print: (line) => lines.push(line),
        onNote: (text) => notes.push(text),
        joins: (visitor) => (invitations.push(visitor), app.joining),
      });
      running.push(app);
      await app.start();
      return Object.assign(app, { lines, notes, invitations, joining: true });
    },

    async agent(name, store) {
      const before = (await shop.bot.agents()).length;
      const agent = await shop.app(name, store);
      await agent.enrol(await clock.run(shop.bot.enrolmentLink()));
      await shop.until(async () => (await shop.bot.agents()).length > before);
      return agent;
    },

    /** Gives the bot a command in the direct chat, and returns the next thing that it writes there. */
    async command(app, text) {
      await clock.advance(1000);
      const before = app.notes.length;
      await app.tellBot(text);
      await shop.until(() => app.notes.length > before);
      return app.notes[before];
    },

    /** Lets the minutes pass without running each timer in them. */
    async wait(minutes) {
      await clock.advance(1000);
      clock.jump(minutes * 60_000 - 12_000);
      await clock.advance(11_000);
    },

    until: (condition) => clock.until(condition, 300_000),
    sees: (client, text) => shop.until(() => texts(client).includes(text)),
    prints: (app, line) => shop.until(() => app.lines.includes(line)),
    logs: (line) => shop.until(() => shop.log.includes(line)),
  };
  await shop.startBot();
  return shop;
}

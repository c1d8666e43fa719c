// The visitor, the bot and its colleagues. Each keeps a store, and may be away for any stretch.

import { AgentClient } from "../../../src/agent/agentClient.js";
import { connections } from "../../../src/agent/connection/records.js";
import { encodeChatMessage, newMessageId } from "../../../src/chat/chatProtocol/messages.js";
import { ChatClient, Database, MemoryStore } from "../../../src/index.js";
import { startBot } from "../../../src/server/bot/bot.js";
import { TerminalAgent } from "../../../src/server/bot/terminalAgent.js";
import { seededEnv } from "../../support/seededEnv.js";

/** The longest that the visitor leaves a queue unread, so that any queue may be read first. */
const LONGEST_DAWDLE = 300;

class Person {
  /** The running program, unless they are away. */
  program;
  store = new MemoryStore();

  constructor(world, name, skew = 0) {
    const { clock, seed, router } = world;
    this.world = world;
    this.name = name;
    const env = seededEnv(`${seed} ${name}`, { after: clock.after, now: () => clock.now() + skew });
    this.options = { env, store: this.store, router: router.address, openSocket: router.openSocket };
  }

  async comeBack() {
    this.program ??= await this.world.clock.run(this.start());
    return this.program;
  }

  async goAway() {
    const { program } = this;
    this.program = undefined;
    if (program) await this.world.clock.run(program.close());
  }
}

export class Visitor extends Person {
  start() {
    const createAgent = (options) => this.#createAgent(options);
    return ChatClient.open({ ...this.options, address: this.world.address, createAgent });
  }

  #createAgent(options) {
    const { world } = this;
    const agent = new AgentClient({ ...options, onError: (error) => world.fail(`visitor: ${error.stack}`) });
    const dawdles = new Map();
    // Holding back the ACK holds back the queue's next message, as a slow reader does.
    const { smp } = agent.context;
    const ack = smp.ack.bind(smp);
    smp.ack = async (queue, msgId) => {
      const name = String(queue.rcvId);
      if (!dawdles.has(name)) dawdles.set(name, world.oneIn(2) ? world.below(LONGEST_DAWDLE) : 0);
      await new Promise((resolve) => world.clock.after(dawdles.get(name), resolve));
      return ack(queue, msgId);
    };
    world.mutate?.(agent, options);
    return agent;
  }
}

export class Colleague extends Person {
  heard = [];

  async start() {
    const program = new TerminalAgent({
      ...this.options,
      name: this.name,
      print: (line) => this.heard.push(line),
    });
    await program.start();
    return program;
  }
}

export class Host extends Person {
  heard = [];
  /** Of the latest chat. */
  chatId;
  hasLeft = false;

  start() {
    if (this.hasLeft) return this.#bareAgent();
    const onMessage = (chat, { text }) => {
      this.chatId = chat.id;
      this.heard.push(text);
    };
    return startBot({ ...this.options, profile: { name: "Acme", welcome: "Welcome" }, onMessage });
  }

  async withChat(act) {
    const bot = await this.comeBack();
    return !this.hasLeft && this.chatId !== undefined && this.world.clock.run(bot.withChat(this.chatId, act));
  }

  /** Our bot never leaves a chat, so this does with the bot's connections what the app does for "Leave chat". */
  async leave() {
    await this.goAway();
    this.hasLeft = true;
    const agent = await this.comeBack();
    const farewell = encodeChatMessage(
      { event: "x.grp.leave", params: {} },
      newMessageId(this.options.env.random),
    );
    await agent.context.db.transaction(async (tx) => {
      for (const { key, value } of await tx.list(connections)) {
        if (value.role === "address" || value.deleteBy) continue;
        await agent.sendMessage(tx, key, farewell);
        await agent.deleteConnection(tx, key);
      }
    });
  }

  async #bareAgent() {
    const { server } = this.world.router;
    const agent = new AgentClient({ ...this.options, server, db: new Database(this.store), onEvent() {} });
    await agent.start();
    return agent;
  }
}

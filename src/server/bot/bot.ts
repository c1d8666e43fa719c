// A running bot: its agent, its timers, and the calls to the owner's code.

import { AgentClient } from "../../agent/agentClient.js";
import { createContactAddress, setConnShortLink } from "../../agent/contactAddress.js";
import type { AgentEvent, ConnId } from "../../agent/events.js";
import { formatShortLink } from "../../agent/shortLink/link.js";
import { Database, type Transaction } from "../../agent/store/database.js";
import { StoreError } from "../../agent/store/store.js";
import { equalBytes } from "../../smp/bytes.js";
import type { Env } from "../../smp/env.js";
import { errorMessage } from "../../smp/errors.js";
import { parseServerUri, type SMPServer } from "../../smp/server.js";
import { ConfigError } from "../text/configFile.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { printable } from "../text/terminal.js";
import { tlsSocket } from "../platform/tlsSocket.js";
import { type Bot, type BotChat, type BotLimits, type BotOptions, defaultBotLimits } from "./botTypes.js";
import { inviteAgent, removeAgent } from "./contacts.js";
import type { Context } from "./context.js";
import { ChatQueues, runHandler, type Transact } from "./handlers.js";
import { ADDRESS_KEY, onAgentEvent, sweep } from "./host.js";
import { botIdentity, type Identity } from "./identity.js";
import { addresses, agents, botSchema, count, type Delivery, inbox } from "./records.js";
import { acceptWaiting } from "./requests.js";

const ACCEPT_INTERVAL_MS = 2000;
const SWEEP_INTERVAL_MS = 60_000;
const STORE_RETRY_MS = 5000;

/** Resolves once the router has the address. */
export async function startBot(options: BotOptions): Promise<Bot> {
  let bot: RunningBot | undefined;
  try {
    bot = new RunningBot(options);
    await bot.start();
    return bot;
  } catch (error) {
    await (bot ?? options.store).close();
    throw error;
  }
}

class RunningBot implements Bot {
  address = "";
  readonly #options: BotOptions;
  readonly #env: Env;
  readonly #router: SMPServer;
  readonly #identity: Identity;
  readonly #limits: BotLimits;
  readonly #db: Database;
  readonly #agent: AgentClient;
  readonly #queues = new ChatQueues();
  readonly #acceptedAt: number[] = [];
  readonly #awaitedLinks = new Map<ConnId, (link?: string) => void>();
  readonly #timers = new Set<() => void>();
  /** The events that came while the transaction was in the middle of a change. */
  readonly #deferred = new WeakMap<Transaction, AgentEvent[]>();
  #offline = false;
  #closed = false;

  constructor(options: BotOptions) {
    const server = parseServerUri(options.router);
    this.#options = options;
    this.#env = options.env ?? nodeEnv;
    this.#router = server;
    this.#identity = botIdentity(options.profile);
    this.#limits = { ...defaultBotLimits, ...options.limits };
    this.#db = new Database(options.store);
    this.#agent = new AgentClient({
      env: this.#env,
      db: this.#db,
      server,
      openSocket: options.openSocket ?? tlsSocket(server),
      onEvent: (event, tx) => this.#onEvent(event, tx),
      onNetwork: (error) => this.#onNetwork(error),
      onError: (error) => this.#log(errorMessage(error)),
    });
  }

  async start(): Promise<void> {
    await this.#db.migrate(botSchema);
    const connId = await this.#transact(async ({ tx, agent }) => {
      let address = await tx.get(addresses, ADDRESS_KEY);
      if (!address) {
        address = { connId: await createContactAddress(agent, tx), routerKeyHash: this.#router.keyHash };
        tx.put(addresses, ADDRESS_KEY, address);
      } else if (!equalBytes(address.routerKeyHash, this.#router.keyHash)) {
        throw new ConfigError(
          "this bot's address is on another router: use that router, or new data for a new address",
        );
      }
      for (const { key, value } of await tx.list(inbox))
        tx.afterCommit(() => this.#deliver(Number(key), value));
      return address.connId;
    });
    await this.#agent.start();
    this.address = formatShortLink(
      (await setConnShortLink(this.#agent, connId, this.#identity.linkData)).link,
    );
    this.#every(ACCEPT_INTERVAL_MS, (ctx) => acceptWaiting(ctx, this.#acceptedAt));
    this.#every(SWEEP_INTERVAL_MS, sweep);
  }

  enrolmentLink(): Promise<string> {
    return new Promise((resolve, reject) => {
      this.#transact(async (ctx) => {
        this.#awaitedLinks.set(await inviteAgent(ctx), (link) =>
          link ? resolve(link) : reject(new Error("the router made no queue for the link")),
        );
      }).catch(reject);
    });
  }

  agents(): Promise<string[]> {
    return this.#transact(async ({ tx }) => (await tx.list(agents)).map(({ key }) => String(key)).sort());
  }

  removeAgent(name: string): Promise<boolean> {
    return this.#transact((ctx) => removeAgent(ctx, name));
  }

  withChat(id: number, act: (chat: BotChat) => void | Promise<void>): Promise<boolean> {
    return this.#queues.run(id, async () => {
      const apply = await runHandler(this.#transact, id, act);
      if (apply) await this.#transact(apply);
      return apply !== undefined;
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const cancel of this.#timers) cancel();
    for (const settle of this.#awaitedLinks.values()) settle();
    await this.#agent.close();
    await this.#db.close();
  }

  readonly #transact: Transact = (work) =>
    this.#closed
      ? Promise.reject(new Error("the bot is closed"))
      : this.#db.transaction((tx) => this.#change(tx, work));

  /** A command to the agent can raise an event at once. It waits until `work` has stored the chat it holds. */
  async #change<Result>(tx: Transaction, work: (ctx: Context) => Result | Promise<Result>): Promise<Result> {
    const events: AgentEvent[] = [];
    const ctx = this.#context(tx);
    this.#deferred.set(tx, events);
    try {
      const result = await work(ctx);
      for (const event of events) await onAgentEvent(ctx, event);
      return result;
    } finally {
      this.#deferred.delete(tx);
    }
  }

  async #onEvent(event: AgentEvent, tx: Transaction): Promise<void> {
    const deferred = this.#deferred.get(tx);
    if (deferred) return void deferred.push(event);
    await this.#change(tx, async (ctx) => {
      await onAgentEvent(ctx, event);
      if (event.type === "REQ") await acceptWaiting(ctx, this.#acceptedAt);
    });
  }

  #context(tx: Transaction): Context {
    return {
      tx,
      agent: this.#agent,
      env: this.#env,
      identity: this.#identity,
      limits: this.#limits,
      log: (line) => tx.afterCommit(() => this.#log(line)),
      deliver: async (delivery) => {
        const key = await count(tx, "lastDelivery", 1);
        tx.put(inbox, key, delivery);
        tx.afterCommit(() => this.#deliver(key, delivery));
      },
      linkReady: (connId, link) =>
        tx.afterCommit(() => {
          this.#awaitedLinks.get(connId)?.(link);
          this.#awaitedLinks.delete(connId);
        }),
    };
  }

  /** The message leaves the inbox in the transaction that stores the replies, so it is answered exactly once. */
  #deliver(key: number, { chatId, message }: Delivery): void {
    const attempt = async (): Promise<void> => {
      const apply = await runHandler(this.#transact, chatId, (chat) =>
        this.#options.onMessage(chat, message),
      ).catch((error: unknown) => {
        if (error instanceof StoreError || this.#closed) throw error;
        this.#log(`chat ${chatId}: onMessage failed: ${errorMessage(error)}`);
      });
      await this.#transact(async (ctx) => {
        ctx.tx.delete(inbox, key);
        await apply?.(ctx);
      });
    };
    void this.#queues.run(chatId, async () => {
      while (!(await this.#succeeds(attempt()))) {
        if (this.#closed) return;
        await new Promise<void>((resolve) => this.#after(STORE_RETRY_MS, resolve));
      }
    });
  }

  #every(ms: number, work: (ctx: Context) => Promise<void>): void {
    void this.#succeeds(this.#transact(work)).then(() => this.#after(ms, () => this.#every(ms, work)));
  }

  #after(ms: number, action: () => void): void {
    if (this.#closed) return;
    const cancel = this.#env.clock.after(ms, () => {
      this.#timers.delete(cancel);
      action();
    });
    this.#timers.add(cancel);
  }

  async #succeeds(work: Promise<void>): Promise<boolean> {
    try {
      await work;
      return true;
    } catch (error) {
      this.#log(errorMessage(error));
      return false;
    }
  }

  #onNetwork(error?: Error): void {
    if (this.address && this.#offline !== !!error)
      this.#log(error ? `router down: ${error.message}` : "router back");
    this.#offline = !!error;
  }

  #log(line: string): void {
    if (!this.#closed) this.#options.log?.(printable(line));
  }
}

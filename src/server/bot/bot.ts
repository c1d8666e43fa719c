// A running bot: its agent layer, its transactions and its timers.

import { AgentClient } from "../../agent/agentClient.js";
import type { AgentEvent, ConnId } from "../../agent/events.js";
import { Database, type Transaction } from "../../agent/store/database.js";
import { StoreError } from "../../agent/store/store.js";
import type { Bytes } from "../../smp/bytes.js";
import type { Env } from "../../smp/env.js";
import { errorMessage } from "../../smp/errors.js";
import { parseServerUri, type SMPServer } from "../../smp/server.js";
import { directFileTransport } from "../fileRelay/directTransport.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { tlsSocket } from "../platform/tlsSocket.js";
import { printable } from "../text/terminal.js";
import { openAddress, renewKeysIfRestored } from "./address.js";
import {
  type BotChat,
  type BotOptions,
  type BotSettings,
  DEFAULT_REMIND_MINUTES,
  defaultBotLimits,
  type RunningBot,
} from "./botTypes.js";
import { inviteAgent } from "./contacts.js";
import { type Context, MINUTE } from "./context.js";
import type { Transact } from "./handlers.js";
import { Health } from "./health.js";
import { onAgentEvent, sweep } from "./host.js";
import { botIdentity } from "./identity.js";
import { Inbox } from "./inbox.js";
import { botSchema } from "./migrations.js";
import { Publisher, routerDown, UNTIL_IT_WORKS } from "./publisher.js";
import { agents, count } from "./records.js";
import { acceptWaiting } from "./requests.js";
import { removeAgent } from "./team/enrolment.js";
import { makeDueCalls } from "./team/reminders.js";
import { botClosed, Timers } from "./timers.js";

const ACCEPT_INTERVAL_MS = 2000;
const CALL_INTERVAL_MS = 10_000;

/** Resolves once the router has the address. It rejects if the router refuses the address for a minute. */
export function startBot(options: BotOptions): Promise<RunningBot> {
  return startBotWith(options, { refusalMs: MINUTE });
}

export interface StartHooks {
  readonly refusalMs: number;
  /** Called before anything is waited for. */
  readonly onCreated?: (bot: RunningBot) => void;
  /** Sees the link data that is live, if any, and may stop the start by throwing. */
  readonly checkPublished?: (linkData: Bytes) => void;
}

export async function startBotWith(options: BotOptions, hooks: StartHooks): Promise<RunningBot> {
  let bot: BotProcess | undefined;
  try {
    bot = new BotProcess(options);
    hooks.onCreated?.(bot);
    await bot.start(hooks);
    return bot;
  } catch (error) {
    await (bot ?? options.store).close();
    throw error;
  }
}

type Settings = Pick<Context, "identity" | "limits" | "remindMinutes">;

const readSettings = ({ profile, limits, remindMinutes }: BotSettings): Settings => ({
  identity: botIdentity(profile),
  limits: { ...defaultBotLimits, ...limits },
  remindMinutes: remindMinutes ?? DEFAULT_REMIND_MINUTES,
});

class BotProcess implements RunningBot {
  address = "";
  readonly #options: BotOptions;
  readonly #env: Env;
  readonly #router: SMPServer;
  readonly #db: Database;
  readonly #agent: AgentClient;
  readonly #timers: Timers;
  readonly #health: Health;
  readonly #inbox: Inbox;
  readonly #acceptedAt: number[] = [];
  readonly #awaitedLinks = new Map<ConnId, (link?: string) => void>();
  /** The events that came while the transaction was in the middle of a change. */
  readonly #deferred = new WeakMap<Transaction, AgentEvent[]>();
  #settings: Settings;
  #publisher?: Publisher;
  #writeFailed = false;

  constructor(options: BotOptions) {
    const server = parseServerUri(options.router);
    this.#env = options.env ?? nodeEnv;
    this.#options = options;
    this.#router = server;
    this.#settings = readSettings(options);
    this.#timers = new Timers(this.#env.clock);
    this.#health = new Health(this.#log);
    this.#db = new Database(this.#health.watch(options.store, () => (this.#writeFailed = true)));
    this.#inbox = new Inbox({
      transact: this.#transact,
      env: this.#env,
      transport: directFileTransport({ routers: options.fileRouters }),
      timers: this.#timers,
      log: this.#log,
      onMessage: (chat, message) => options.onMessage(chat, message),
    });
    this.#agent = new AgentClient({
      env: this.#env,
      db: this.#db,
      server,
      openSocket: options.openSocket ?? tlsSocket(server),
      onEvent: (event, tx) => this.#onEvent(event, tx),
      onNetwork: (error) => this.#onNetwork(error),
      onError: this.#report,
    });
  }

  async start({ refusalMs, checkPublished }: StartHooks): Promise<void> {
    const { waitForRouter = true, newAddress = false, isOpen = () => true } = this.#options;
    const patience = { waitForRouter, refusalMs: waitForRouter ? refusalMs : 0 };
    await this.#db.migrate(botSchema);
    const publisher = (this.#publisher = new Publisher(
      {
        agent: this.#agent,
        transact: this.#transact,
        timers: this.#timers,
        health: this.#health,
        log: this.#log,
        linkData: () => this.#settings.identity.linkData,
      },
      await this.#transact((ctx) => openAddress(ctx, this.#router, newAddress)),
    ));
    const published = checkPublished && (await publisher.published(patience));
    if (published) checkPublished(published);
    await this.#transact(renewKeysIfRestored);
    await this.#resume();
    // The chats go on even while the address is refused.
    this.#every(ACCEPT_INTERVAL_MS, () => this.#transact((ctx) => acceptWaiting(ctx, this.#acceptedAt)));
    this.#every(CALL_INTERVAL_MS, () => this.#transact((ctx) => makeDueCalls(ctx, isOpen)));
    this.#every(CALL_INTERVAL_MS, () => this.#recoverFromFailedWrite());
    this.#every(MINUTE, () => this.#transact(sweep));
    this.address = await publisher.publish(patience, newAddress);
  }

  problems(): string[] {
    const { problems } = this.#health;
    return this.address || problems.length > 0 ? problems : ["starting"];
  }

  update(settings: BotSettings): void {
    this.#settings = readSettings(settings);
    if (this.address) this.#publisher?.publish(UNTIL_IT_WORKS).catch(this.#report);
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
    return this.#inbox.withChat(id, act);
  }

  async close(): Promise<void> {
    this.#timers.close();
    for (const settle of this.#awaitedLinks.values()) settle();
    await this.#agent.close();
    await this.#db.close();
  }

  async #resume(): Promise<void> {
    await this.#transact((ctx) => this.#inbox.resume(ctx));
    await this.#agent.start();
  }

  /** A write that was reported as failed may have reached the disk, and then nobody has acted on it. */
  async #recoverFromFailedWrite(): Promise<void> {
    if (!this.#writeFailed) return;
    await this.#transact(({ tx }) => count(tx, "probes", 1));
    this.#writeFailed = false;
    await this.#resume();
    this.#agent.retry();
  }

  readonly #transact: Transact = (work) =>
    this.#timers.closed ? Promise.reject(botClosed()) : this.#db.transaction((tx) => this.#change(tx, work));

  /** A command to the agent layer can raise an event at once. It waits until `work` has stored its chat. */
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
    tx.afterCommit(() => this.#publisher?.onEvent(event));
    const deferred = this.#deferred.get(tx);
    if (deferred) return void deferred.push(event);
    await this.#change(tx, async (ctx) => {
      await onAgentEvent(ctx, event);
      if (event.type === "REQ") await acceptWaiting(ctx, this.#acceptedAt);
    });
  }

  #context(tx: Transaction): Context {
    return {
      ...this.#settings,
      tx,
      agent: this.#agent,
      env: this.#env,
      log: (line) => tx.afterCommit(() => this.#log(line)),
      deliver: (delivery) => this.#inbox.add({ tx }, delivery),
      linkReady: (connId, link) =>
        tx.afterCommit(() => {
          this.#awaitedLinks.get(connId)?.(link);
          this.#awaitedLinks.delete(connId);
        }),
    };
  }

  #every(ms: number, work: () => Promise<void>): void {
    void this.#timers.every(ms, work, this.#report);
  }

  /** During the start the publisher says whether it waits. */
  #onNetwork(error?: Error): void {
    if (!error) this.#health.recover("router");
    else if (this.address) this.#health.fail("router", routerDown(error));
  }

  readonly #report = (error: unknown): void => {
    if (!(error instanceof StoreError && this.#health.has("store"))) this.#log(errorMessage(error));
  };

  readonly #log = (line: string): void => {
    if (!this.#timers.closed) this.#options.log?.(printable(line));
  };
}

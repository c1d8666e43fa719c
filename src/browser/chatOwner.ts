// The owning tab's side of a conversation: it opens the store and the client, runs commands, and erases.

import { MemoryStore } from "../agent/store/memoryStore.js";
import { type Store, StoreError } from "../agent/store/store.js";
import { type Chat, type ChatCommands, type ChatState, initialChatState } from "../chat/chatTypes.js";
import { toProblem } from "../chat/problems.js";
import { IndexedDbStore } from "./indexedDbStore.js";
import { Secret } from "./secret.js";
import type { Outcome, Owner, Term } from "./tabs.js";

export type Command = readonly [method: keyof ChatCommands | "claimNotification", ...args: unknown[]];

export interface View {
  /** Missing while nothing is stored. */
  readonly state?: ChatState;
  readonly persistent: boolean;
}

export type OpenChat = (store: Store, onErased: () => void) => Promise<Chat>;

export class ChatOwner implements Owner<Command> {
  readonly #name: string;
  readonly #openChat: OpenChat;
  readonly #term: Term<View>;
  readonly #notified = new Set<unknown>();
  #persistent: boolean;
  /** Opened when something is stored or a command needs it. */
  #chat?: Promise<Chat>;
  #erasing?: Promise<unknown>;
  #sending = 0;
  #closed = false;

  constructor(name: string, openChat: OpenChat, term: Term<View>) {
    this.#name = name;
    this.#openChat = openChat;
    this.#term = term;
    this.#persistent = !term.alone;
    if (Secret.load(name)) void this.#open();
    queueMicrotask(() => {
      if (!this.#chat) this.#publish();
    });
  }

  async run([method, ...args]: Command): Promise<Outcome> {
    if (method === "claimNotification") {
      return { result: !this.#notified.has(args[0]) && !!this.#notified.add(args[0]) };
    }
    // These two are called without the visitor's doing, and must not bring back a store that was erased.
    if (!this.#chat && (method === "markRead" || method === "retry")) return {};
    if (method === "send") this.#sending++;
    try {
      const chat = await this.#open();
      return { result: await (chat[method] as (...args: unknown[]) => Promise<unknown>)(...args) };
    } catch (error) {
      const problem = toProblem(error);
      const unreadable = problem.code.startsWith("storage") && problem.code !== "storageFull";
      // Without our keys the owner cannot be told, and the visitor can only start afresh.
      return method === "deleteConversation" && unreadable ? await this.#erase() : { problem };
    } finally {
      if (method === "send") this.#sending--;
    }
  }

  close(): void {
    this.#closed = true;
    void this.#closeChat();
  }

  #publish(state?: ChatState): void {
    this.#term.publish({ state, persistent: this.#persistent });
  }

  #open(): Promise<Chat> {
    if (this.#chat) return this.#chat;
    const chat = (this.#chat = this.#start());
    chat.catch((error: unknown) => {
      // The next command tries again.
      if (this.#chat === chat) this.#chat = undefined;
      this.#publish({ ...initialChatState, problem: toProblem(error) });
    });
    return chat;
  }

  async #start(): Promise<Chat> {
    await this.#erasing;
    const store = await this.#openStore();
    try {
      const chat = await this.#openChat(store, () => {
        // A message on its way to the store begins the next conversation, which needs the secret.
        if (this.#sending === 0) void this.#erase(store);
      });
      chat.subscribe((state) => this.#publish(state));
      this.#publish(chat.state);
      return chat;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  async #openStore(): Promise<Store> {
    if (this.#closed) throw new StoreError("fenced", "another tab owns the conversation");
    try {
      if (this.#persistent) return await IndexedDbStore.open(this.#name, () => this.#term.resign());
    } catch (error) {
      if (!(error instanceof StoreError && error.fault === "unavailable")) throw error;
      this.#persistent = false;
      this.#term.secede();
    }
    return new MemoryStore();
  }

  async #closeChat(): Promise<void> {
    const chat = this.#chat;
    this.#chat = undefined;
    await chat?.then(
      (opened) => opened.close(),
      () => undefined,
    );
  }

  /** Commands that come meanwhile wait, and then find a new store. */
  #erase(store?: Store): Promise<Outcome> {
    const erase = async (): Promise<Outcome> => {
      try {
        // Deleting a database passes no fence, so an empty commit does it first.
        await Promise.all([store?.commit([]), this.#closeChat()]);
        if (this.#persistent && !this.#closed) await IndexedDbStore.destroy(this.#name);
        this.#publish();
        return {};
      } catch (error) {
        return { problem: toProblem(error) };
      }
    };
    return (this.#erasing = erase());
  }
}

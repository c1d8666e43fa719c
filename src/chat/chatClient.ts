// The visitor's side of one conversation: Simplex.Chat for a single address.

import { AgentClient, type AgentOptions } from "../agent/agentClient.js";
import type { AgentEvent } from "../agent/events.js";
import { Retries } from "../agent/network/retries.js";
import type { Notifications } from "../agent/notifications.js";
import { Database } from "../agent/store/database.js";
import { StoreError } from "../agent/store/store.js";
import type { Env } from "../smp/env.js";
import { SMPError } from "../smp/errors.js";
import { systemEnv } from "../smp/systemEnv.js";
import { type Address, cleanAddress, parseAddress } from "./addresses.js";
import { awaitAppLink, type PendingAppLink } from "./appLink.js";
import { storedState } from "./chatState.js";
import {
  type AppLink,
  type Chat,
  ChatError,
  type ChatItem,
  type ChatState,
  type ConnectionSecurity,
  type ConversationCommands,
  type Problem,
  type SendOptions,
} from "./chatTypes.js";
import {
  type Change,
  type ChatAgent,
  emptySnapshot,
  sameJson,
  type Snapshot,
} from "./conversation/change.js";
import { ChatStore } from "./conversation/chatStore.js";
import { markRead, wholeHistory, widenWindow } from "./conversation/history.js";
import {
  awaitsDestination,
  erase,
  giveUpRequest,
  request,
  requestAgain,
  setPrivateScope,
  startNew,
  submit,
} from "./conversation/lifecycle.js";
import { connectionSecurity } from "./conversation/members.js";
import { findMember } from "./conversation/messages.js";
import { askForAppLink, deleteMessage, editMessage, react } from "./conversation/send.js";
import { processAgentEvent } from "./conversation/subscriber.js";
import { type Destination, fetchDestination, homeRouter, wantsPQ } from "./destination.js";
import { FileTransfers } from "./files/fileTransfers.js";
import type { FileCommands, OutgoingFile, SendFileOptions } from "./files/fileTypes.js";
import type { ChatClientOptions } from "./options.js";
import { failureProblem, throwChatError, toProblem } from "./problems.js";
import { Publisher } from "./publisher.js";
import { Typing } from "./typing.js";

/** Keys are made while the visitor types, but only after the profile has had time to show. */
const PAINT_TIME = 100;

const isEmpty = ({ totals }: Snapshot): boolean => totals.lastKey === 0 && totals.closing.length === 0;

export class ChatClient implements Chat, ConversationCommands, FileCommands {
  readonly #options: ChatClientOptions;
  readonly #env: Env;
  readonly #address: Address;
  readonly #agent: ChatAgent;
  readonly #store: ChatStore;
  readonly #linkRetries: Retries;
  readonly #publisher: Publisher;
  readonly #typing: Typing;
  readonly #files?: FileTransfers;
  #destination?: Destination;
  #loading?: Promise<void>;
  #erasing = false;
  #network: ChatState["network"] = "idle";
  #storeProblem?: Problem;
  #socketProblem?: Problem;
  /** With the address, or with reaching its owner. */
  #ownerProblem?: Problem;
  #appLink?: PendingAppLink;

  /** Resolves with the stored history in `state`. With none, it neither writes nor connects. */
  static async open(options: ChatClientOptions): Promise<ChatClient> {
    const client = new ChatClient(options);
    const used = await client.#store.load();
    const { snapshot } = client.#store;
    // If some records are unreadable, no timer and no transfer may outlive the failure.
    try {
      if (used) await client.#files?.start();
      await client.#agent.start();
    } catch (error) {
      client.#files?.close();
      client.#store.stop();
      throw error;
    }
    await client.#store.meetDeadlines();
    if (awaitsDestination(snapshot)) void client.loadProfile();
    client.#publish();
    if (used && isEmpty(snapshot)) options.onErased?.();
    return client;
  }

  private constructor(options: ChatClientOptions) {
    const {
      env = systemEnv,
      welcomeMessage,
      createAgent = (all: AgentOptions) => new AgentClient(all),
    } = options;
    const server = homeRouter((this.#address = parseAddress(options.address)), options.router);
    const db = new Database(options.store);
    const onError = (error: unknown): void => {
      this.#storeProblem = toProblem(error);
      this.#publish();
    };
    this.#options = options;
    this.#env = env;
    this.#publisher = new Publisher(env.clock);
    this.#typing = new Typing(env.clock, () => this.#publish());
    this.#linkRetries = new Retries(env, () => void this.loadProfile());
    this.#agent = createAgent({
      env,
      server,
      db,
      onError,
      onEvent: (event, tx) => this.#store.apply(tx, (change) => this.#handle(change, event)),
      onNetwork: (error) => {
        this.#network = error ? "offline" : "online";
        this.#socketProblem = error && toProblem(error);
        this.#publish();
      },
      openSocket: (handlers) => {
        // Another attempt does not take back the news that the last one failed.
        if (this.state.network === "idle") this.#network = "connecting";
        this.#publish();
        return options.openSocket(handlers, server);
      },
    });
    const onAppLink = (link: AppLink): void => this.#appLink?.settle(link);
    const onTyping = (typing: boolean): void => this.#typing.set(typing);
    const files = (this.#files =
      options.files &&
      new FileTransfers(options.files, {
        env,
        update: (work) => this.#update(work),
        onState: () => this.#publish(),
      }));
    const onFilesChanged = files?.follow.bind(files);
    const context = { agent: this.#agent, env, welcomeMessage, onAppLink, onTyping, onFilesChanged };
    this.#store = new ChatStore(db, context, (before) => this.#committed(before), onError);
  }

  get state(): ChatState {
    return this.#publisher.state;
  }

  /** Web Push for this conversation's queues. `deleteConversation` turns it off. */
  get notifications(): Notifications {
    return this.#agent.notifications;
  }

  subscribe(listener: (state: ChatState) => void): () => void {
    return this.#publisher.subscribe(listener);
  }

  /** Does not wait for the network. What is unsent goes out after the next `open`. */
  async close(): Promise<void> {
    this.#publisher.close();
    this.#files?.close();
    this.#typing.set(false);
    this.#linkRetries.close();
    this.#appLink?.settle();
    await this.#agent.close();
    await this.#store.close();
  }

  async loadProfile(): Promise<void> {
    const { snapshot } = this.#store;
    const { phase, hostId } = snapshot.conversation;
    const connId = phase === "active" && findMember(snapshot, hostId)?.connId;
    void this.#files?.loadLimits();
    // If this fails, the message that needs the route tells why.
    if (connId) this.#agent.prepareRoute(connId).catch(() => undefined);
    if (phase !== "new" && !awaitsDestination(snapshot)) return;
    this.#loading ??= this.#loadDestination().finally(() => {
      this.#loading = undefined;
      this.#publish();
    });
    this.#publish();
    await this.#loading;
  }

  send(text: string, options: SendOptions = {}): Promise<void> {
    return this.#update((change) => submit(change, text, options));
  }

  async sendFile(file: OutgoingFile, options?: SendFileOptions): Promise<void> {
    await this.#transfers().sendFile(file, options);
  }

  async fetchFile(id: string): Promise<void> {
    await this.#transfers().fetchFile(id);
  }

  async cancelFile(id: string): Promise<void> {
    await this.#transfers().cancelFile(id);
  }

  async readFile(id: string): Promise<Blob> {
    return this.#transfers().readFile(id);
  }

  edit(id: string, text: string): Promise<void> {
    return this.#update((change) => editMessage(change, id, text));
  }

  deleteMessage(id: string): Promise<void> {
    return this.#update((change) => deleteMessage(change, id));
  }

  react(id: string, emoji: string, add: boolean): Promise<void> {
    return this.#update((change) => react(change, id, emoji, add));
  }

  markRead(): Promise<void> {
    return this.#update(markRead);
  }

  loadOlder(id?: string): Promise<void> {
    return this.#update((change) => widenWindow(change, id));
  }

  history(): Promise<ChatItem[]> {
    return this.#update(wholeHistory);
  }

  security(): Promise<ConnectionSecurity[]> {
    return this.#update(connectionSecurity);
  }

  async appLink(): Promise<AppLink> {
    if (!this.state.can.continueInApp) return { url: cleanAddress(this.#options.address), sameChat: false };
    if (this.#appLink) return this.#appLink.answer;
    const { answer, settle } = (this.#appLink = awaitAppLink(this.#env.clock));
    try {
      return (await Promise.all([answer, this.#update(askForAppLink)]))[0];
    } finally {
      settle();
      this.#appLink = undefined;
    }
  }

  retry(): Promise<void> {
    this.#agent.retry();
    this.#linkRetries.now();
    this.#files?.retry();
    return this.#store.meetDeadlines();
  }

  async startNew(): Promise<void> {
    await this.#update(startNew);
    void this.loadProfile();
  }

  requestAgain(): Promise<void> {
    return this.#update(requestAgain);
  }

  setPrivateScope(on: boolean): Promise<void> {
    return this.#update((change) => setPrivateScope(change, on));
  }

  async deleteConversation(): Promise<void> {
    // The one change that shows before it is stored: clearing a long history takes a while.
    this.#erasing = true;
    this.#publish();
    // If this fails, the notifier is left with queues that are gone.
    this.#agent.notifications.turnOff().catch(() => undefined);
    await this.#update(erase).finally(() => {
      this.#erasing = false;
      this.#publish();
    });
  }

  #update<Result>(work: (change: Change) => Result | Promise<Result>): Promise<Result> {
    const command = async (change: Change): Promise<Result> => {
      const problem = change.conversation.phase === "new" ? this.#ownerProblem : undefined;
      const result = await work(change);
      // A first message to an address that leads nowhere is refused, so that the draft is kept.
      if (problem?.code.startsWith("address") && awaitsDestination(change))
        throw new ChatError(problem.code, problem.cause);
      await this.#requestIfDue(change);
      return result;
    };
    return this.#store.update(command).catch(throwChatError);
  }

  #transfers(): FileTransfers {
    if (!this.#files) throw new ChatError("fileUnavailable", "the client has no `files` option");
    return this.#files;
  }

  /** Without the link data, `#committed` fetches it. */
  async #requestIfDue(change: Change): Promise<void> {
    if (this.#destination) await request(change, this.#destination);
  }

  /** Sends the request too, if the visitor has not waited for the profile. */
  async #loadDestination(): Promise<void> {
    try {
      const destination = (this.#destination ??= await fetchDestination(this.#agent, this.#address));
      this.#ownerProblem = undefined;
      this.#linkRetries.clear("");
      await this.#store.update((change) => request(change, destination));
      this.#env.clock.after(PAINT_TIME, () => {
        // If this fails, the keys are made when they are needed.
        if (this.state.phase === "new") this.#agent.prepareKeys(wantsPQ(destination)).catch(() => undefined);
      });
    } catch (error) {
      const tryAgain = (): void => this.#linkRetries.later("");
      this.#ownerProblem = toProblem(error);
      if (error instanceof SMPError || error instanceof StoreError) tryAgain();
      else await this.#store.update(giveUpRequest).catch(tryAgain);
    }
  }

  async #handle(change: Change, event: AgentEvent): Promise<void> {
    const { conversation, tx } = change;
    const host = findMember(change, conversation.hostId);
    const ofOwner = host?.connId === event.connId;
    const refusal =
      event.type === "FAILED" && !event.expired && conversation.phase === "requesting" ? event : undefined;
    if (event.type === "MSG" && event.backlog) this.#publisher.hold();
    await processAgentEvent(change, event);
    await this.#requestIfDue(change);
    // A warning stands until the agent takes it back, or we stop sending to the owner.
    if (
      ofOwner &&
      (event.type === "MWARN" || !host.connId || ["draining", "rcvOnly"].includes(host.handshake ?? ""))
    ) {
      const failure = event.type === "MWARN" ? event.failure : refusal;
      tx.afterCommit(() => (this.#ownerProblem = failure && failureProblem(failure)));
    }
  }

  #committed(before: Snapshot): void {
    const { snapshot } = this.#store;
    if (snapshot.conversation.phase === "new" && before.conversation.phase !== "new")
      this.#ownerProblem = undefined;
    if (!sameJson(snapshot.totals, before.totals) || snapshot.window !== before.window)
      this.#storeProblem = undefined;
    this.#publish();
    if (awaitsDestination(snapshot) && !awaitsDestination(before)) void this.loadProfile();
    if (isEmpty(snapshot) && !isEmpty(before)) this.#options.onErased?.();
  }

  #publish(): void {
    const snapshot = this.#erasing ? emptySnapshot() : this.#store.snapshot;
    const stored = storedState(snapshot, this.#destination, this.#options.welcomeMessage);
    // A socket that closes when nothing needs it is no news.
    const needless =
      stored.phase === "ended" || (stored.phase === "new" && !this.#loading && !this.#ownerProblem);
    const idle = needless && this.#network === "offline";
    this.#publisher.publish({
      ...stored,
      files: this.#files?.state,
      typing: this.#typing.shown && stored.phase === "active",
      network: idle ? "idle" : this.#network,
      problem: this.#storeProblem ?? (idle ? undefined : this.#socketProblem) ?? this.#ownerProblem,
      loadingProfile: !!this.#loading && !this.#destination && this.#address.form === "short",
    });
  }
}

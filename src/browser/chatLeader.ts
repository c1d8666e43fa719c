// The leader's side of a conversation: it opens the store and the client, and runs every tab's commands.

import { versions } from "../agent/store/database.js";
import type { ChatClient } from "../chat/chatClient.js";
import {
  type ChatCommands,
  type ChatState,
  type ConversationCommands,
  initialChatState,
  type Problem,
} from "../chat/chatTypes.js";
import type { FileCommands } from "../chat/files/fileTypes.js";
import { toProblem } from "../chat/problems.js";
import type { Backend } from "./backend.js";
import type { Conversation } from "./conversation.js";
import { isMarkedForDeletion, removeDeletionMark } from "./deletionMark.js";
import { LazyStore, type StoreKeeper } from "./lazyStore.js";
import { PushLink } from "./push/pushLink.js";
import type { PushRequest, PushStatus } from "./push/pushTypes.js";
import { Secret } from "./secret.js";
import type { Leader, Outcome, Term } from "./tabs.js";

type ClientCommands = ChatCommands & ConversationCommands & FileCommands;

/** `prepareStore`: the visitor has begun to type, so a draft needs the secret and a message will follow. */
export type Command = readonly [
  method: keyof ClientCommands | "claimNotification" | "prepareStore" | "turnOnPush" | "turnOffPush",
  ...args: unknown[],
];

export interface View {
  readonly state: ChatState;
  readonly persistent: boolean;
  /** Changes when the profile may have been forgotten: with each client that is opened, and each deletion. */
  readonly epoch?: string;
  readonly vanished?: boolean;
  /** What the gateway says of its notifier, once the chat has been opened. */
  readonly pushFeature?: unknown;
  readonly pushStatus?: PushStatus;
  /** When the conversation was deleted. What was typed before goes with it, in every tab. */
  readonly deletedAt?: number;
}

interface OpenClient {
  readonly chat: ChatClient;
  readonly push: PushLink;
}

const UNREADABLE = ["storageDamaged", "storageNewer", "storageSecretMissing", "storageUnavailable"];
const NO_ANSWER: Problem = { code: "storageUnavailable", cause: "the browser's storage does not answer" };
const OPEN_PATIENCE_MS = 10_000;
const REOPEN_INTERVAL_MS = 5000;
/** A page that clears localStorage gets no event for it. */
const SIGN_OUT_POLL_MS = 250;

/** Outlives a term, as each reopening is a new one. */
let lastReopened = -Infinity;

export function leadChat(conversation: Conversation, backend: Backend, term: Term<View>): Leader<Command> {
  const { name, openChat, gatewayUrl, features } = conversation;
  const notified = new Set<unknown>();
  let view: View = { state: initialChatState, persistent: !term.alone };
  let closed = false;
  let signingOut: Promise<void> | undefined;
  let reopenTimer: ReturnType<typeof setTimeout> | undefined;
  let pollTimer: ReturnType<typeof setTimeout> | undefined;
  const keeper: StoreKeeper = {
    get persistent() {
      return view.persistent;
    },
    onBlocked() {
      if (closed) return;
      // It was made for a store that could not be, and would pass for a conversation on the next page.
      if (view.persistent) Secret.destroy(name);
      term.secede();
      publish({ persistent: false });
    },
    onLost: term.resign,
    onBroken,
    onVanished: () => amend({ vanished: true }),
  };
  let current = open();

  function publish(change: Partial<View>): void {
    view = { ...view, ...change };
    if (view.vanished && view.state.phase !== "new") view = { ...view, vanished: false };
    term.publish(view);
  }

  /** For news that must not make a tab think that the history has been read. */
  function amend(change: Partial<View>): void {
    if (view.epoch) publish(change);
    else view = { ...view, ...change };
  }

  /** A new term opens the store again and repeats the commands in flight. If that has just failed, they fail. */
  function onBroken(): void {
    if (closed) return;
    const wait = lastReopened + REOPEN_INTERVAL_MS - performance.now();
    clearTimeout(reopenTimer);
    if (wait > 0) reopenTimer = setTimeout(onBroken, wait);
    else {
      lastReopened = performance.now();
      term.resign();
    }
  }

  function open(): { store: LazyStore; client: Promise<OpenClient>; failed: boolean } {
    const store = new LazyStore(name, backend, keeper);
    // The client calls back between two transactions, so none of them sees both the old store and the new.
    // If erasing fails, the store gives that error to the next command, and the next page tries again.
    const client = openChat(store, () => void store.erase().catch(() => undefined)).then((chat) => ({
      chat,
      push: new PushLink(chat, gatewayUrl, (pushStatus) => amend({ pushStatus })),
    }));
    const opening = { store, client, failed: false };
    const refuse = (problem: Problem): void =>
      publish({ state: { ...initialChatState, problem }, epoch: undefined });
    const patience = setTimeout(refuse, OPEN_PATIENCE_MS, NO_ANSWER);
    void client
      .finally(() => clearTimeout(patience))
      .then(
        async ({ chat }) => {
          // Nothing shows of a conversation that was signed out of or deleted.
          await noticeSignOut();
          await finishDeletion(chat.state);
          chat.subscribe((state) => publish({ state }));
          publish({ state: chat.state, epoch: crypto.randomUUID() });
        },
        (error: unknown) => {
          opening.failed = true;
          refuse(toProblem(error));
        },
      );
    return opening;
  }

  function closeChat(): void {
    const { client, store } = current;
    void client.then(
      ({ chat, push }) => {
        push.close();
        return chat.close();
      },
      () => store.close(),
    );
  }

  function reopen(): void {
    closeChat();
    if (!closed) current = open();
  }

  async function execute([method, ...args]: Command): Promise<unknown> {
    if (method === "claimNotification") return !notified.has(args[0]) && !!notified.add(args[0]);
    // Not awaited otherwise: a draft typed in this tab is sealed as soon as this call returns.
    if (noticeSignOut()) await signingOut;
    if (current.failed) reopen();
    const { store, client } = current;
    if (method === "prepareStore") {
      if (view.persistent) Secret.loadOrCreate(name);
      return store.commit([]);
    }
    if (method === "deleteConversation") return deleteConversation(args[0] as number | undefined);
    const { chat, push } = await client;
    if (method === "turnOnPush") return push.turnOn(args[0] as PushRequest);
    if (method === "turnOffPush") return push.turnOff();
    if (method === "loadProfile") void features().then(({ push }) => push && amend({ pushFeature: push }));
    const result = await (chat[method] as (...args: unknown[]) => Promise<unknown>)(...args);
    // The client holds its news back while it reads a backlog, but a sender must find its message in the state.
    if (method.startsWith("send") && chat.state !== view.state) publish({ state: chat.state });
    return result;
  }

  /** If our keys cannot be read the owner cannot be told, and the store is erased without that. */
  async function deleteConversation(deletedAt = Date.now()): Promise<void> {
    const { store, client } = current;
    const { phase, problem } = view.state;
    view = { ...view, vanished: false, deletedAt };
    try {
      const { chat } = await client;
      await chat.deleteConversation();
      publish({ state: chat.state, epoch: crypto.randomUUID() });
      // Unless the damage is what keeps an earlier deletion from finishing.
      if (phase !== "new" || problem?.code !== "storageDamaged") return;
    } catch (error) {
      if (closed || !UNREADABLE.includes(toProblem(error).code)) throw error;
    }
    await store.erase();
    reopen();
  }

  /** After a failure the history shows, and the visitor can try again. */
  async function finishDeletion(state: ChatState): Promise<void> {
    if (isMarkedForDeletion(name, state)) await deleteConversation().catch(() => undefined);
    if (!closed) removeDeletionMark(name);
  }

  /** The secret is still in memory, so this is an ordinary deletion, of which the owner is told. */
  async function signOut(): Promise<void> {
    const { store } = current;
    // A browser that has lost its storage may show an empty localStorage too. Then this read fails.
    const used = (await store.list(versions.name)).length > 0;
    if (closed || !store.signedOut()) return;
    await deleteConversation();
    await (used ? store.adopt() : store.erase());
  }

  /** A failure shows in the state, and the next poll tries again. */
  function noticeSignOut(): Promise<void> | undefined {
    if (!signingOut && current.store.signedOut()) {
      signingOut = signOut()
        .catch(() => undefined)
        .finally(() => (signingOut = undefined));
    }
    return signingOut;
  }

  function poll(): void {
    clearTimeout(pollTimer);
    pollTimer = setTimeout(poll, SIGN_OUT_POLL_MS);
    void noticeSignOut();
  }

  poll();
  // In the background this tab's timers are slow.
  addEventListener("storage", poll);

  return {
    run: (command) =>
      execute(command).then(
        (result): Outcome => ({ result }),
        (error: unknown) => ({ problem: toProblem(error) }),
      ),
    close() {
      closed = true;
      clearTimeout(pollTimer);
      clearTimeout(reopenTimer);
      removeEventListener("storage", poll);
      closeChat();
    },
  };
}

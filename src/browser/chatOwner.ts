// The owning tab's side of a conversation: it opens the store and the client, and runs every tab's commands.

import type { Store } from "../agent/store/store.js";
import { type Chat, type ChatCommands, type ChatState, initialChatState } from "../chat/chatTypes.js";
import { toProblem } from "../chat/problems.js";
import { LazyStore, type StoreKeeper } from "./lazyStore.js";
import { Secret } from "./secret.js";
import type { Outcome, Owner, Term } from "./tabs.js";

/** `prepareStore`: the visitor has begun to type, so a draft needs the secret and a message will follow. */
export type Command = readonly [
  method: keyof ChatCommands | "claimNotification" | "prepareStore",
  ...args: unknown[],
];

export interface View {
  readonly state: ChatState;
  readonly persistent: boolean;
  /** Changes when the profile may have been forgotten: with each client that is opened, and each deletion. */
  readonly epoch?: string;
}

export type OpenChat = (store: Store, onErased: () => void) => Promise<Chat>;

const UNREADABLE = ["storageDamaged", "storageNewer", "storageSecretMissing"];

export function ownChat(name: string, openChat: OpenChat, term: Term<View>): Owner<Command> {
  const notified = new Set<unknown>();
  let view: View = { state: initialChatState, persistent: !term.alone };
  const keeper: StoreKeeper = {
    get persistent() {
      return view.persistent;
    },
    onBlocked() {
      term.secede();
      publish({ persistent: false });
    },
    onLost: term.resign,
  };
  let current = open();
  let closed = false;

  function publish(change: Partial<View>): void {
    term.publish((view = { ...view, ...change }));
  }

  function open(): { store: LazyStore; chat: Promise<Chat>; failed: boolean } {
    const store = new LazyStore(name, keeper);
    // The client calls back between two transactions, so none of them sees both the old store and the new.
    // If erasing fails, the store gives that error to the next command, and the next page tries again.
    const opening = {
      store,
      chat: openChat(store, () => void store.erase().catch(() => undefined)),
      failed: false,
    };
    opening.chat.then(
      (chat) => {
        chat.subscribe((state) => publish({ state }));
        publish({ state: chat.state, epoch: crypto.randomUUID() });
      },
      (error: unknown) => {
        opening.failed = true;
        publish({ state: { ...initialChatState, problem: toProblem(error) }, epoch: undefined });
      },
    );
    return opening;
  }

  function close(): void {
    closed = true;
    closeChat();
  }

  function closeChat(): void {
    const { chat, store } = current;
    void chat.catch(() => store).then((opened) => opened.close());
  }

  function reopen(): void {
    closeChat();
    if (!closed) current = open();
  }

  async function execute([method, ...args]: Command): Promise<unknown> {
    if (method === "claimNotification") return !notified.has(args[0]) && !!notified.add(args[0]);
    if (current.failed) reopen();
    const { store, chat } = current;
    if (method === "prepareStore") {
      if (view.persistent) Secret.loadOrCreate(name);
      return store.commit([]);
    }
    if (method === "deleteConversation") return deleteConversation();
    return ((await chat)[method] as (...args: unknown[]) => Promise<unknown>)(...args);
  }

  /** If our keys cannot be read the owner cannot be told, and the store is erased without that. */
  async function deleteConversation(): Promise<void> {
    const { store, chat } = current;
    const { phase, problem } = view.state;
    try {
      await (await chat).deleteConversation();
      publish({ epoch: crypto.randomUUID() });
      // Unless the damage is what keeps an earlier deletion from finishing.
      if (phase !== "new" || problem?.code !== "storageDamaged") return;
    } catch (error) {
      if (!UNREADABLE.includes(toProblem(error).code)) throw error;
    }
    await store.erase();
    reopen();
  }

  return {
    run: (command) =>
      execute(command).then(
        (result): Outcome => ({ result }),
        (error: unknown) => ({ problem: toProblem(error) }),
      ),
    close,
  };
}

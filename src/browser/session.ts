import { newMessageId } from "../chat/chatProtocol/messages.js";
import { ChatError, initialChatState, type Problem } from "../chat/chatTypes.js";
import { toProblem } from "../chat/problems.js";
import { blamePage } from "../link/brokenBuiltIns.js";
import { readItem, writeItem } from "../link/webStorage.js";
import { systemRandom } from "../smp/systemEnv.js";
import type { Backend } from "./backend.js";
import { type Command, leadChat, type View } from "./chatLeader.js";
import { type Conversation, findConversation } from "./conversation.js";
import { markForDeletion, removeDeletionMark } from "./deletionMark.js";
import { indexedDbBackend } from "./indexedDbStore.js";
import { askForPush, pushSupport } from "./push/permissionWindow.js";
import { Secret } from "./secret.js";
import type { Session, SessionConfig } from "./sessionTypes.js";
import { loadTabMemory, NOTHING_TYPED, saveTabMemory, type TabMemory, type Unsent } from "./tabMemory.js";
import { Tabs } from "./tabs.js";
import { vanishingWatch } from "./vanishing.js";

/** The commands that go to the leader as they are. */
const FORWARDED = [
  "loadProfile",
  "edit",
  "deleteMessage",
  "react",
  "markRead",
  "retry",
  "loadOlder",
  "history",
  "security",
  "appLink",
  "startNew",
  "requestAgain",
  "setPrivateScope",
  "fetchFile",
  "cancelFile",
  "readFile",
  "turnOffPush",
  "claimNotification",
] as const;

/** What is different for a session in a frame. */
export interface Framing {
  readonly site: string;
  readonly backend: Backend;
  /** The page remembers that there was a conversation. */
  readonly expected: boolean;
  /** What the page holds until the visitor signs out. */
  readonly token: () => string | undefined;
}

/** For a failure that shows in the state anyway, or that changes nothing. */
const ignore = (): undefined => undefined;

function refusalFor(error: unknown): ChatError {
  const { code, cause } = blamePage<Problem>(toProblem(error));
  return new ChatError(code, cause);
}

/** A config that cannot work gives a session that shows why, and refuses every command. */
function findOrRefuse(
  config: SessionConfig,
  site?: string,
): { conversation?: Conversation; refusal?: ChatError } {
  try {
    return { conversation: findConversation(config, site) };
  } catch (error) {
    return { refusal: refusalFor(error) };
  }
}

/** Asks the browser not to evict the history. Firefox would ask the visitor in turn, so it is left out. */
function requestPersistence(): void {
  const { storage, userAgent } = navigator as Partial<Navigator>;
  if (!userAgent?.includes("Firefox")) storage?.persist().catch(ignore);
}

export function createSession(config: SessionConfig, framing?: Framing): Session {
  const { conversation, refusal } = findOrRefuse(config, framing?.site);
  const name = conversation?.name ?? "simplex-widget";
  const backend = framing?.backend ?? indexedDbBackend;
  const notifyKey = `${name}:notify`;
  const listeners = new Set<Parameters<Session["subscribe"]>[0]>();
  const closing = new AbortController();
  const tabs =
    conversation && new Tabs<Command, View>(name, (term) => leadChat(conversation, backend, term), show);
  let memory = loadTabMemory(name, framing?.token());
  let last: View | undefined;
  const watchForVanishing = vanishingWatch(!!framing?.expected);
  /** In a page, not before the first command, or the first sign that something is stored. */
  let joined = !!framing || !!Secret.load(name);
  let [deletionsPending, resetsPending] = [0, 0];

  function emit(): void {
    for (const listener of listeners) listener(session.state);
  }

  function show(view: View): void {
    const { persistent, epoch, deletedAt = 0 } = view;
    const { problem } = view.state;
    // While the store is out of reach, what was on screen stays there.
    const shown = !epoch && problem?.code === "storageUnavailable" ? session.state : view.state;
    const state = { ...shown, problem: blamePage(problem) };
    const push = conversation && {
      ...pushSupport(view.pushFeature, conversation.gatewayUrl),
      status: view.pushStatus ?? "off",
    };
    const vanished = watchForVanishing(view);
    Object.assign(session, { state, persistent, vanished, push, ready: true });
    // A frame hears of a sign-out from its page, and sooner.
    if (!framing && deletedAt !== last?.deletedAt && deletedAt > memory.typedAt) forgetTyped();
    // After a takeover or a deletion, an open window would otherwise be left without the business's name, and after
    // an outage without the gateway's files and push.
    const reconnected = last?.state.network === "offline" && view.state.network === "online";
    if (epoch && (epoch !== last?.epoch || reconnected) && memory.open) session.loadProfile().catch(ignore);
    last = view;
    emit();
  }

  function remember(change: Partial<TabMemory>): void {
    saveTabMemory(name, (session.tabState = memory = { ...memory, ...change }), framing?.token());
  }

  function forgetTyped(): void {
    remember(NOTHING_TYPED);
    session.timesForgotten++;
    session.setNotify(false);
  }

  function call(...command: Command): Promise<unknown> {
    joined = true;
    return (tabs?.call(command) ?? Promise.reject(refusal as ChatError)).catch((error: unknown) => {
      throw refusalFor(error);
    });
  }

  async function deliver(message: Unsent): Promise<void> {
    const { text, ...options } = message;
    try {
      await call("send", text, options);
    } finally {
      remember({ unsent: memory.unsent.filter((other) => other.id !== message.id) });
    }
  }

  function requestPersistenceIfNew(): void {
    if (tabs && session.state.phase === "new") requestPersistence();
  }

  function abandonDeletions(): void {
    // Someone else may be next at this browser. Without its secret, nothing can be read.
    if (resetsPending > 0) Secret.destroy(name);
    // Back from the cache, this page would otherwise delete a later conversation.
    if (deletionsPending > 0) tabs?.dropCalls();
    deletionsPending = resetsPending = 0;
  }

  function joinIfNeeded(): void {
    joined ||= !!Secret.load(name);
    if (joined) tabs?.join();
  }

  const forwarded = Object.fromEntries(
    FORWARDED.map((method) => [method, (...args: unknown[]) => call(method, ...args)]),
  ) as Pick<Session, (typeof FORWARDED)[number]>;

  const session: { -readonly [Field in keyof Session]: Session[Field] } = {
    ...forwarded,
    state: { ...initialChatState, problem: refusal && toProblem(refusal) },
    ready: !tabs || !joined,
    persistent: true,
    vanished: false,
    push: { support: "none", status: "off" },
    tabState: memory,
    timesForgotten: 0,
    notify: !!readItem("localStorage", notifyKey),
    forgetTyped,

    send(text, options) {
      const message = { ...options, id: options?.id ?? newMessageId(systemRandom), text };
      remember({ unsent: [...memory.unsent, message] });
      requestPersistenceIfNew();
      return deliver(message);
    },

    async sendFile(file, options) {
      requestPersistenceIfNew();
      await call("sendFile", file, { ...options, id: options?.id ?? newMessageId(systemRandom) });
    },

    async deleteConversation() {
      forgetTyped();
      markForDeletion(name, session.state);
      deletionsPending++;
      await call("deleteConversation", Date.now()).finally(() => {
        deletionsPending--;
        removeDeletionMark(name);
      });
    },

    reset() {
      if (!joined) {
        forgetTyped();
        return;
      }
      resetsPending++;
      void session
        .deleteConversation()
        .catch(() => Secret.destroy(name))
        .finally(() => resetsPending--);
    },

    saveTabState(change) {
      // In the leader the secret is there at once. In another, what was typed is sealed when it comes.
      if ((change.draft || change.name) && session.persistent && !Secret.load(name)) {
        call("prepareStore").then(() => remember({}), ignore);
      }
      remember("draft" in change || "name" in change ? { ...change, typedAt: Date.now() } : change);
    },

    setNotify(notify) {
      writeItem("localStorage", notifyKey, notify ? "1" : undefined);
      session.notify = notify;
      emit();
    },

    turnOnPush(details) {
      if (conversation)
        askForPush(conversation.gatewayUrl, details, (request) => call("turnOnPush", request));
    },

    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },

    close() {
      abandonDeletions();
      closing.abort();
      tabs?.close();
      return Promise.resolve();
    },
  };

  /** Capturing on the window hears the document's events too. */
  function on(types: readonly string[], listener: (event: Event) => void): void {
    for (const type of types) addEventListener(type, listener, { capture: true, signal: closing.signal });
  }
  on(["pagehide", "freeze"], () => {
    abandonDeletions();
    tabs?.leave();
  });
  on(["pageshow", "resume"], (event) => {
    // The pages since this one may have changed the draft, or signed out.
    if ((event as PageTransitionEvent).persisted && session.persistent) {
      remember({ ...loadTabMemory(name, framing?.token()), open: memory.open });
      emit();
    }
    joinIfNeeded();
  });
  on(["online", "visibilitychange"], ({ type }) => {
    if (joined && (type === "online" || !document.hidden)) session.retry().catch(ignore);
  });
  // Another tab may have begun a conversation, asked for notifications, or cleared the storage.
  on(["storage"], (event) => {
    if ((event as StorageEvent).key === null && !Secret.load(name)) forgetTyped();
    joinIfNeeded();
    session.notify = !!readItem("localStorage", notifyKey);
    emit();
  });

  joinIfNeeded();
  // The last page may have gone before these were stored. Their ids make a repeat harmless.
  for (const message of memory.unsent) {
    deliver(message).catch(() => {
      remember({ draft: `${message.text}\n${memory.draft}`.trim() });
      emit();
    });
  }
  return session;
}

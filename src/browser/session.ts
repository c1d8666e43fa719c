import { newMessageId } from "../chat/chatProtocol/messages.js";
import { ChatError, initialChatState } from "../chat/chatTypes.js";
import { toProblem } from "../chat/problems.js";
import { systemRandom } from "../smp/systemEnv.js";
import { type Command, ownChat, type View } from "./chatOwner.js";
import { type Conversation, findConversation } from "./conversation.js";
import { Secret } from "./secret.js";
import type { Session, SessionConfig } from "./sessionTypes.js";
import { loadTabMemory, saveTabMemory, type TabMemory, type Unsent } from "./tabMemory.js";
import { Tabs } from "./tabs.js";
import { readItem, writeItem } from "./webStorage.js";

/** The commands that go to the owning tab as they are. */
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
  "claimNotification",
] as const;

/** For a failure that shows in the state anyway, or that changes nothing. */
const ignore = (): undefined => undefined;

/** A config that cannot work gives a session that shows why, and refuses every command. */
function findOrRefuse(config: SessionConfig): Partial<Conversation> & { refusal?: ChatError } {
  try {
    return findConversation(config);
  } catch (error) {
    const { code, cause } = toProblem(error);
    return { refusal: new ChatError(code, cause) };
  }
}

/** Asks the browser not to evict the history. Firefox would ask the visitor in turn, so it is left out. */
function requestPersistence(): void {
  const { storage, userAgent } = navigator as Partial<Navigator>;
  if (!userAgent?.includes("Firefox")) storage?.persist().catch(ignore);
}

export function createSession(config: SessionConfig): Session {
  const { name = "simplex-widget", openChat, refusal } = findOrRefuse(config);
  const notifyKey = `${name}:notify`;
  const listeners = new Set<Parameters<Session["subscribe"]>[0]>();
  const closing = new AbortController();
  const tabs = openChat && new Tabs<Command, View>(name, (term) => ownChat(name, openChat, term), show);
  let memory = loadTabMemory(name);
  let lastEpoch: string | undefined;
  /** Not before the first command, or the first sign that something is stored. */
  let joined = false;

  function emit(): void {
    for (const listener of listeners) listener(session.state);
  }

  function show({ state, persistent, epoch }: View): void {
    Object.assign(session, { state, persistent, ready: true });
    // After a takeover or a deletion, an open window would otherwise be left without the business's name.
    if (epoch && epoch !== lastEpoch && memory.open) session.loadProfile().catch(ignore);
    lastEpoch = epoch;
    emit();
  }

  function remember(change: Partial<TabMemory>): void {
    saveTabMemory(name, (session.tabState = memory = { ...memory, ...change }));
  }

  function call(...command: Command): Promise<unknown> {
    joined = true;
    return tabs?.call(command) ?? Promise.reject(refusal as ChatError);
  }

  async function deliver(message: Unsent): Promise<void> {
    const { text, ...options } = message;
    try {
      await call("send", text, options);
    } finally {
      remember({ unsent: memory.unsent.filter((other) => other !== message) });
    }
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
    ready: !tabs || !Secret.load(name),
    persistent: true,
    tabState: memory,
    notify: !!readItem("localStorage", notifyKey),

    send(text, options) {
      const message = { ...options, id: options?.id ?? newMessageId(systemRandom), text };
      remember({ unsent: [...memory.unsent, message] });
      if (tabs && session.state.phase === "new") requestPersistence();
      return deliver(message);
    },

    async deleteConversation() {
      session.setNotify(false);
      remember({ name: "", draft: "" });
      await call("deleteConversation");
    },

    saveTabState(change) {
      // In the owning tab the secret is there at once. In another, what was typed is sealed when it comes.
      if ((change.draft || change.name) && session.persistent && !Secret.load(name)) {
        call("prepareStore").then(() => remember({}), ignore);
      }
      remember(change);
    },

    setNotify(notify) {
      writeItem("localStorage", notifyKey, notify ? "1" : undefined);
      session.notify = notify;
      emit();
    },

    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },

    close() {
      closing.abort();
      tabs?.close();
      return Promise.resolve();
    },
  };

  /** Capturing on the window hears the document's events too. */
  function on(types: readonly string[], listener: (event: Event) => void): void {
    for (const type of types) addEventListener(type, listener, { capture: true, signal: closing.signal });
  }
  on(["pagehide", "freeze"], () => tabs?.leave());
  on(["pageshow", "resume"], joinIfNeeded);
  on(["online", "visibilitychange"], ({ type }) => {
    if (joined && (type === "online" || !document.hidden)) session.retry().catch(ignore);
  });
  // Another tab may have begun a conversation, or asked for notifications.
  on(["storage"], () => {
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

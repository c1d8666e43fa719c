// Runs in the page: the widget's UI over a scripted Session that can be put into any state.

import { ChatError, initialChatState } from "../../src/chat/chatTypes.js";
import { renderApp } from "../../src/ui/app.js";
import { styles } from "../../src/ui/styles/index.js";

const listeners = new Set<(state) => void>();

/** Every command that the UI gave, as `[name, ...arguments]`. */
export const calls = [];

/** By command: what it resolves to, `{ refuse: code }`, or "hold" until `release` is called. */
export const answers = {};

let held = [];

export const session = {
  state: initialChatState,
  ready: true,
  persistent: true,
  notify: false,
  tabState: { open: false, name: "", draft: "" },
  subscribe(listener) {
    listeners.add(listener);
    return () => listeners.delete(listener);
  },
  saveTabState(change) {
    session.tabState = { ...session.tabState, ...change };
  },
  setNotify(notify) {
    session.notify = notify;
    setState({});
  },
};

export function setState(change) {
  session.state = { ...session.state, ...change };
  for (const listener of listeners) listener(session.state);
}

export const add = (item, change = {}) => setState({ items: [...session.state.items, item], ...change });

export const patch = (id, change) =>
  setState({ items: session.state.items.map((item) => (item.id === id ? { ...item, ...change } : item)) });

export function release(answer) {
  for (const resolve of held) resolve(answer);
  held = [];
}

const effects = {
  send(text, { id }) {
    const item = { type: "message", id, time: Date.now(), own: true, text, reactions: [], status: "sent" };
    add(item, session.state.phase === "new" ? { phase: "waiting" } : {});
  },
  edit: (id, text) => patch(id, { text, edited: true }),
  deleteMessage: (id) => patch(id, { text: "", deleted: "author" }),
  react: (id, emoji, own) => patch(id, { reactions: own ? [{ emoji, count: 1, own }] : [] }),
  markRead: () => setState({ unread: 0 }),
  loadOlder: () =>
    setState({ items: [...(answers.loadOlder ?? []), ...session.state.items], hasOlder: false }),
  startNew: () => setState({ phase: "new", can: initialChatState.can }),
  deleteConversation: () => setState({ ...initialChatState, problem: undefined }),
};

const queries = ["loadProfile", "retry", "history", "security", "appLink", "claimNotification"];

for (const name of [...Object.keys(effects), ...queries]) {
  session[name] = async (...args) => {
    calls.push([name, ...args]);
    const answer = await (answers[name] === "hold"
      ? new Promise((resolve) => held.push(resolve))
      : answers[name]);
    if (answer?.refuse) throw new ChatError(answer.refuse, "scripted");
    effects[name]?.(...args);
    return answer;
  };
}

const root = document.body
  .appendChild(document.createElement("simplex-widget"))
  .attachShadow({ mode: "open" });
const sheet = new CSSStyleSheet();
sheet.replaceSync(styles);
root.adoptedStyleSheets = [sheet];

let props = { session, config: {}, open: false, onOpenChange: (open) => update({ open }) };

export function update(change) {
  props = { ...props, ...change };
  renderApp(root, props);
}

/** Starts again with a fresh tree. */
export function show({ state = {}, config = {}, open = true, flags = {}, answers: scripted = {} }) {
  renderApp(root, null);
  calls.length = 0;
  for (const name of Object.keys(answers)) Reflect.deleteProperty(answers, name);
  Object.assign(answers, scripted);
  const tabState = { open, name: "", draft: "" };
  Object.assign(session, { ready: true, persistent: true, notify: false, tabState }, flags);
  session.state = { ...initialChatState, ...state };
  update({ config, open });
}

export { options as preactOptions } from "preact";

// Runs in the page: the widget's UI over a scripted Session that can be put into any state.

import { ChatError, initialChatState } from "../../src/chat/chatTypes.js";
import { mount } from "../../src/page/mount.js";
import { connectInPage } from "../../src/ui/inPage.js";
import { locales } from "../../src/ui/locales/index.js";

const listeners = new Set<(state) => void>();

/** Every command that the UI gave, as `[name, ...arguments]`. */
export const calls = [];

/** By command: what it resolves to, `{ refuse: code }`, or "hold" until `release` is called. */
export const answers = {};

let held = [];

const noPush = { support: "none", status: "off" };

export const session = {
  state: initialChatState,
  ready: true,
  persistent: true,
  notify: false,
  push: noPush,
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
  turnOnPush(details) {
    calls.push(["turnOnPush", details]);
    setPushStatus("asking");
  },
};

export function setState(change) {
  session.state = { ...session.state, ...change };
  for (const listener of listeners) listener(session.state);
}

export function setPushStatus(status) {
  session.push = { ...session.push, status };
  setState({});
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
  sendFile({ name, data, type = "file", image }, { id, caption }) {
    const attachment = {
      type,
      image,
      fileName: name,
      fileSize: data.size,
      transfer: { status: "uploading" },
    };
    effects.send(caption, { id });
    patch(id, { attachment, status: "sending" });
  },
  setPrivateScope: (privateScope) => setState({ privateScope }),
  turnOffPush: () => setPushStatus("off"),
  markRead: () => setState({ unread: 0 }),
  loadOlder: () =>
    setState({ items: [...(answers.loadOlder ?? []), ...session.state.items], hasOlder: false }),
  startNew: () => setState({ phase: "new", can: initialChatState.can }),
  deleteConversation: () => setState({ ...initialChatState, problem: undefined }),
};

const queries = [
  "loadProfile",
  "retry",
  "history",
  "security",
  "appLink",
  "claimNotification",
  "requestAgain",
  "fetchFile",
  "cancelFile",
  "readFile",
];

for (const name of [...Object.keys(effects), ...queries]) {
  session[name] = async (...args) => {
    calls.push([name, ...args]);
    const answer = await (answers[name] === "hold"
      ? new Promise((resolve) => held.push(resolve))
      : answers[name]);
    if (answer?.refuse) throw new ChatError(answer.refuse, "scripted");
    effects[name]?.(...args);
    // A Blob cannot be passed into the page.
    return name === "readFile" ? new Blob([Uint8Array.from(answer)]) : answer;
  };
}

session.close = async () => listeners.clear();

let widget;
let given = {};

/** `config` takes the place of the last one. */
export function update({ config, open }) {
  if (config)
    widget.update({ ...Object.fromEntries(Object.keys(given).map((key) => [key, undefined])), ...config });
  given = config ?? given;
  if (open !== undefined) widget[open ? "open" : "close"]();
}

export const setDraft = (text) => widget.setDraft(text);

/** Starts again with a fresh tree. */
export async function show({
  state = {},
  config = {},
  open = true,
  flags = {},
  answers: scripted = {},
  side = {},
}) {
  // A full-screen window takes its history entry back, which would close the next one.
  const wentBack = history.state && new Promise((resolve) => addEventListener("popstate", resolve));
  widget?.destroy();
  await wentBack;
  calls.length = 0;
  for (const name of Object.keys(answers)) Reflect.deleteProperty(answers, name);
  Object.assign(answers, scripted);
  const tabState = { open, name: "", draft: "" };
  Object.assign(
    session,
    { ready: true, persistent: true, notify: false, vanished: false, push: noPush, tabState },
    flags,
  );
  session.state = { ...initialChatState, ...state };
  given = config;
  widget = mount(config, connectInPage({ locales, openSession: () => session, ...side }), locales);
  // The element is placed in a task of its own.
  return new Promise((resolve) => setTimeout(resolve));
}

export { options as preactOptions } from "preact";

// Mounts the widget from code. Importing this module does nothing, so it is safe in server-side rendering.

import { createSession } from "../../browser/session.js";
import type { Session } from "../../browser/sessionTypes.js";
import { renderApp } from "../app.js";
import { checkConfig, report, type WidgetConfig } from "../config.js";
import { styles } from "../styles/index.js";
import { followBackButton } from "./backButton.js";
import { createHostElement } from "./element.js";
import { keepKeysInside } from "./keyboard.js";

export type { WidgetConfig };

export interface WidgetHandle {
  readonly open: () => void;
  readonly close: () => void;
  readonly toggle: () => void;
  /** Changes the options given. `undefined` brings back a default. */
  readonly update: (change: Partial<WidgetConfig>) => void;
  readonly setDarkMode: (darkMode: boolean | "auto") => void;
  /** Removes the widget and closes its connection. The conversation stays in storage. */
  readonly destroy: () => void;
}

function emit(type: "ready" | "open" | "close" | "unread" | "error", detail?: object): void {
  dispatchEvent(new CustomEvent(`simplex:${type}`, { detail }));
}

export function mountWidget(initialConfig: WidgetConfig): WidgetHandle {
  const lifetime = new AbortController();
  const { signal } = lifetime;
  let config = checkConfig(initialConfig);
  let told = { ready: false, unread: 0, problem: "" };
  let session = startSession();
  let open = session.tabState.open;
  const { host, styledContainer } = createHostElement(styles, signal);
  const followOpenState = followBackButton(() => open, setOpen, signal);
  keepKeysInside(host, () => open, signal);

  function startSession(): Session {
    const started = createSession({ ...config, address: config.address ?? "" });
    started.subscribe(tellPage);
    // The caller may be about to add its listeners.
    queueMicrotask(tellPage);
    return started;
  }

  function tellPage(): void {
    const { ready, state } = session;
    const last = told;
    const problem = state.problem ? `${state.problem.code}: ${state.problem.cause}` : "";
    if (signal.aborted) return;
    told = { ready: ready || last.ready, unread: state.unread, problem };
    if (ready && !last.ready) emit("ready");
    if (state.unread !== last.unread) emit("unread", { count: state.unread });
    if (problem && problem !== last.problem) {
      report(problem);
      emit("error", { ...state.problem });
    }
  }

  function render(): void {
    if (!signal.aborted) renderApp(styledContainer(), { session, config, open, onOpenChange: setOpen });
  }

  function setOpen(next: boolean): void {
    if (next === open || signal.aborted) return;
    open = next;
    session.saveTabState({ open });
    followOpenState();
    render();
    emit(open ? "open" : "close");
  }

  function update(change: Partial<WidgetConfig>): void {
    if (signal.aborted) return;
    const last = config;
    config = { ...config, ...checkConfig(change) };
    const changed = (option: keyof WidgetConfig): boolean => config[option] !== last[option];
    // Once a conversation has begun, its welcome message is history.
    const newWelcome = changed("welcomeMessage") && session.state.phase === "new";
    if (newWelcome || changed("address") || changed("router") || changed("gateway")) {
      void session.close();
      session = startSession();
      session.saveTabState({ open });
    }
    render();
  }

  followOpenState();
  // In a task of its own, so that a slow phone gets several short ones.
  setTimeout(render);
  return {
    open: () => setOpen(true),
    close: () => setOpen(false),
    toggle: () => setOpen(!open),
    update,
    setDarkMode: (darkMode) => update({ darkMode }),
    destroy() {
      if (signal.aborted) return;
      setOpen(false);
      renderApp(styledContainer(), null);
      lifetime.abort();
      void session.close();
    },
  };
}

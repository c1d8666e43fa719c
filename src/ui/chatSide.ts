// The window's half of the widget, the same in a page, in a frame and on the chat page.

import type { Session, SessionConfig } from "../browser/sessionTypes.js";
import type { Status, ToPage, ToWindow, View } from "../link/messages.js";
import { type AppProps, renderApp } from "./app.js";

export interface ChatSideOptions extends Pick<AppProps, "locales" | "mode" | "unvouched" | "pageUrl"> {
  readonly openSession: (config: SessionConfig) => Session;
  readonly ownWindowUrl?: (config: View["config"]) => string;
  /** Whether the session is what remembers that the window was open. For a frame, the page does. */
  readonly restores?: boolean;
}

function statusOf({ ready, state, vanished }: Session): Status {
  const { unread, problem, phase, items } = state;
  return { ready, unread, problem, begun: vanished || phase !== "new" || items.length > 0 };
}

export function createChatSide(
  container: Element,
  tell: (message: ToPage) => void,
  { openSession, ownWindowUrl, restores, ...options }: ChatSideOptions,
): (message: ToWindow) => void {
  let current: { readonly session: Session; readonly view: View } | undefined;
  let focusRequests = 0;
  let offer: AppProps["offer"];
  let drawn = false;

  function startSession({ address = "", router, gateway, welcomeMessage }: View["config"]): Session {
    const session = openSession({ address, router, gateway, welcomeMessage });
    let told = "";
    // Only changes, so that the page cannot tell when a message is sent or read.
    const tellStatus = (): void => {
      const status = statusOf(session);
      const text = JSON.stringify(status);
      if (text !== told) tell({ type: "status", status });
      told = text;
    };
    session.subscribe(() => {
      if (session !== current?.session) return;
      tellStatus();
      if (!drawn) draw();
    });
    tellStatus();
    return session;
  }

  function sessionFor({ config }: View): Session {
    if (!current) return startSession(config);
    const { session, view } = current;
    const changed = (option: keyof SessionConfig & keyof View["config"]): boolean =>
      config[option] !== view.config[option];
    // Once a conversation has begun, its welcome message is history.
    const newWelcome = changed("welcomeMessage") && session.state.phase === "new";
    if (!newWelcome && !changed("address") && !changed("router") && !changed("gateway")) return session;
    void session.close();
    offer = undefined;
    return startSession(config);
  }

  function show(view: View): void {
    const first = !current;
    const session = sessionFor(view);
    current = { session, view };
    if (!view.open) focusRequests = 0;
    if (first && session.tabState.open && restores) tell({ type: "restore" });
    else if (session.tabState.open !== view.open) session.saveTabState({ open: view.open });
  }

  const onOpenChange = (open: boolean): void => tell({ type: "setOpen", open });

  function draw(): void {
    if (!current) {
      if (drawn) renderApp(container, null);
      return;
    }
    const { session, view } = current;
    // A closed window's only work is to take a draft and to announce a reply, and most visitors have neither.
    drawn ||= view.open || !!offer || session.state.unread > 0;
    if (!drawn) return;
    renderApp(container, {
      ...options,
      ...view,
      session,
      ownWindowUrl: ownWindowUrl?.(view.config),
      focusRequests,
      offer,
      onOpenChange,
    });
  }

  return (message) => {
    if (message.type === "view") show(message.view);
    else if (message.type === "focus") focusRequests++;
    else if (message.type === "setDraft") offer = { text: message.text };
    else if (message.type === "reset") {
      offer = undefined;
      current?.session.reset();
    } else {
      void current?.session.close();
      current = undefined;
    }
    draw();
  };
}

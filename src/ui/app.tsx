import { render, type VNode } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Session } from "../browser/sessionTypes.js";
import { translate, type Translations } from "../link/language.js";
import type { View } from "../link/messages.js";
import { ChatWindow } from "./components/ChatWindow.js";
import type { WindowMode } from "./context.js";
import { useMediaQuery, useRerender } from "./hooks.js";
import type { Strings } from "./locales/en.js";
import { useReplyNotification } from "./notifications.js";
import { singleLine } from "./peerText.js";
import { useSender } from "./useSender.js";

const DEFAULT_UPLOAD_URL = "https://simplex.chat/file";

export interface AppProps extends View {
  readonly session: Session;
  readonly locales: Translations<Strings>;
  readonly mode: WindowMode;
  /** The address came from a link that anybody could have made. */
  readonly unvouched?: boolean;
  readonly pageUrl: () => string;
  /** The chat page, for a frame in which the browser keeps nothing. */
  readonly ownWindowUrl?: string;
  /** Grows whenever the window is to take the focus. */
  readonly focusRequests: number;
  /** The last text that the page has offered for the input. Each offer is a new object. */
  readonly offer?: { readonly text: string };
  readonly onOpenChange: (open: boolean) => void;
}

function App(props: AppProps): VNode {
  const { session, config, locale, open, fullScreen, mode, offer, onOpenChange } = props;
  const rerender = useRerender();
  useLayoutEffect(() => session.subscribe(rerender), []);
  const sender = useSender(session);
  useLayoutEffect(() => offer && sender.offerDraft(offer.text), [offer]);

  const { darkMode = "auto", strings, uploadUrl = DEFAULT_UPLOAD_URL } = config;
  // A frame gets a new copy of `strings` with each view, and a new `t` renders every message again.
  const { dir, t } = useMemo(
    () => translate(props.locales, locale, strings),
    [locale, JSON.stringify(strings)],
  );
  const systemDark = useMediaQuery("(prefers-color-scheme: dark)");

  const { profile, unread } = session.state;
  const peerName = singleLine(profile?.name ?? "") || t("chat");
  const unreadText = unread ? t("unread", unread) : "";
  useReplyNotification(session, open, peerName, unreadText, () => onOpenChange(true));
  const dialog = useRef<HTMLDivElement>(null);

  return (
    <div
      class="root"
      lang={locale}
      dir={dir}
      hidden={!open}
      data-dark={(darkMode === "auto" ? systemDark : darkMode) || undefined}
      data-full={fullScreen || undefined}
      // Or the same key would go on to close a modal of the page.
      onKeyDown={(event) => event.key === "Escape" && event.preventDefault()}
    >
      {open && (
        <ChatWindow
          dialog={dialog}
          session={session}
          sender={sender}
          t={t}
          locale={locale}
          peerName={peerName}
          uploadUrl={uploadUrl}
          fullScreen={fullScreen}
          takeFocus={props.focusRequests}
          mode={mode}
          unvouched={props.unvouched}
          pageUrl={props.pageUrl}
          ownWindowUrl={props.ownWindowUrl}
          onClose={mode === "link" ? undefined : () => onOpenChange(false)}
        />
      )}
    </div>
  );
}

/** Renders, or updates, the chat window. `null` removes it. */
export function renderApp(container: Element, props: AppProps | null): void {
  render(props && <App key={props.session} {...props} />, container);
}

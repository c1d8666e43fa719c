import { render, type VNode } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Session } from "../browser/sessionTypes.js";
import { type Appearance, DEFAULT_UPLOAD_URL, FULL_SCREEN_QUERY } from "./appearance.js";
import { ChatWindow } from "./components/ChatWindow.js";
import { Launcher } from "./components/Launcher.js";
import { useMediaQuery, useRerender } from "./hooks.js";
import { chooseLanguage } from "./language.js";
import { useReplyNotification } from "./notifications.js";
import { singleLine } from "./peerText.js";
import { useFocusReturn } from "./useFocus.js";
import { useSender } from "./useSender.js";

export interface AppProps {
  readonly session: Session;
  readonly config: Appearance;
  readonly open: boolean;
  readonly onOpenChange: (open: boolean) => void;
}

function App({ session, config, open, onOpenChange }: AppProps): VNode {
  const rerender = useRerender();
  useLayoutEffect(() => session.subscribe(rerender), []);
  const sender = useSender(session);

  const { accentColor, darkMode = "auto", strings, uploadUrl = DEFAULT_UPLOAD_URL } = config;
  const pageLocale = document.documentElement.lang;
  const { locale, dir, t } = useMemo(
    () => chooseLanguage([config.locale, pageLocale, ...navigator.languages], strings),
    [config.locale, pageLocale, strings],
  );
  const systemDark = useMediaQuery("(prefers-color-scheme: dark)");
  const fullScreen = useMediaQuery(FULL_SCREEN_QUERY);

  const { profile, unread } = session.state;
  const peerName = singleLine(profile?.name ?? "") || t("chat");
  const unreadText = unread ? t("unread", unread) : "";
  useReplyNotification(session, open, peerName, unreadText, () => onOpenChange(true));

  const launcher = useRef<HTMLButtonElement>(null);
  const dialog = useRef<HTMLDivElement>(null);
  useFocusReturn(dialog, open, () => launcher.current?.focus());
  // A window that is open from the start was restored after a navigation, and leaves the focus to the page.
  const wasClosed = useRef(false);
  wasClosed.current ||= !open;

  return (
    <div
      class="root"
      lang={locale}
      dir={dir}
      data-dark={(darkMode === "auto" ? systemDark : darkMode) || undefined}
      data-left={config.position === "bottom-left" || undefined}
      data-full={fullScreen || undefined}
      style={{ "--simplex-accent": accentColor }}
    >
      {open ? (
        <ChatWindow
          dialog={dialog}
          session={session}
          sender={sender}
          t={t}
          locale={locale}
          peerName={peerName}
          uploadUrl={uploadUrl}
          fullScreen={fullScreen}
          takeFocus={wasClosed.current}
          onClose={() => onOpenChange(false)}
        />
      ) : (
        <Launcher button={launcher} t={t} unread={unread} onOpen={() => onOpenChange(true)} />
      )}
    </div>
  );
}

/** Renders, or updates, everything that the visitor sees. `null` removes it. */
export function renderApp(container: Element | ShadowRoot, props: AppProps | null): void {
  render(props && <App key={props.session} {...props} />, container);
}

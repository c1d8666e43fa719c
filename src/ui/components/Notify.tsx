// How the visitor learns of a reply: by a push, by a notification from an open tab, or by keeping the tab in view.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ChatItem } from "../../chat/chatTypes.js";
import { useWindow } from "../context.js";
import { canNotify, willNotify } from "../notifications.js";
import { Icon } from "./Icon.js";
import { Link } from "./peerContent.js";
import type { OpenSheet } from "./Sheet.js";

/** The browser is asked for permission only when this is pressed. */
export function NotifyButton(props: { class: string; open: OpenSheet }): VNode | false {
  const { session, t, peerName, locale, mode, pageUrl, attempt } = useWindow();
  const [blocked, setBlocked] = useState(false);
  const { support, status } = session.push;
  const pushing = status === "on";
  const pressed = pushing || (support === "none" && willNotify(session));
  // A frame may not ask for the permission.
  const inTab = canNotify() && (mode !== "frame" || Notification.permission === "granted");
  const label = blocked ? t("notifyBlocked") : t("notify", peerName);

  async function toggleInTab(): Promise<void> {
    const permission = pressed ? undefined : await Notification.requestPermission();
    session.setNotify(permission === "granted");
    setBlocked(permission === "denied");
  }

  function onClick(): void {
    if (pushing) {
      session.setNotify(false);
      void attempt(session.turnOffPush());
    } else if (support === "window") session.turnOnPush({ name: peerName, locale, page: pageUrl() });
    else if (support === "homeScreen") props.open("notifications");
    else void toggleInTab();
  }

  return (
    (pushing || support !== "none" || inTab) && (
      <button
        class={blocked ? "chip" : props.class}
        title={pressed ? t("notifyOff") : label}
        aria-pressed={pressed}
        aria-live="polite"
        onClick={onClick}
      >
        <Icon name={pressed ? "check" : "bell"} />
        <span class="label">{label}</span>
      </button>
    )
  );
}

export function HomeScreenHint(): VNode {
  const { session, t } = useWindow();
  const { chatPage } = session.push;
  return (
    <>
      <p>{t("homeScreen")}</p>
      {chatPage && (
        <Link class="primary" url={chatPage}>
          {t("openLink")}
        </Link>
      )}
    </>
  );
}

/** Whether a message has come after the visitor's first one. */
function answered(items: readonly ChatItem[]): boolean {
  const sides = items.flatMap((item) => (item.type === "message" ? item.own : []));
  return sides.lastIndexOf(false) > sides.indexOf(true);
}

/** It shrinks to one line and then stays, since coming and going would shift the history at every turn. */
export function Reminder({ open }: { open: OpenSheet }): VNode {
  const { session, t } = useWindow();
  const { items, phase, files } = session.state;
  const underWay = phase === "requesting" || Object.keys(files?.progress ?? {}).length > 0;
  // Only an open tab sends, and only a stored conversation is there to come back to.
  const mayLeave = session.push.status === "on" && session.persistent && !underWay;
  const compact = answered(items);
  // A bot answers at once and a person much later, so the offer of a push keeps its words.
  const offering = session.push.support === "window" && session.push.status !== "on";
  return (
    <div class="reminder" data-compact={compact || undefined}>
      <small aria-live="polite">{!(compact && offering) && t(mayLeave ? "notifyOn" : "keepOpen")}</small>
      <NotifyButton class={!compact ? "chip" : offering ? "chip quiet" : "round"} open={open} />
    </div>
  );
}

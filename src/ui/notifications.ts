import { useEffect } from "preact/hooks";
import type { Session } from "../browser/sessionTypes.js";

/** Long enough for a tab in which the visitor is reading to mark the message as read. */
const GRACE_MS = 500;

/** Undefined where a page cannot notify. Chromium on Android grants the permission, but only for service workers. */
export const notificationPermission = (): NotificationPermission | undefined =>
  "Notification" in window && !/Android.*Chrome/.test(navigator.userAgent)
    ? Notification.permission
    : undefined;

export const willNotify = (session: Session): boolean =>
  session.notify && notificationPermission() === "granted";

/** Announces an unread reply in one of the tabs. The system keeps notifications, so they hold no message text. */
export function useReplyNotification(
  session: Session,
  open: boolean,
  title: string,
  body: string,
  onClick: () => void,
): void {
  const { items, unread } = session.state;
  const replyId = unread ? items.findLast((item) => item.type === "message" && !item.own)?.id : undefined;

  useEffect(() => {
    if (!replyId || !willNotify(session)) return undefined;
    const notify = async (): Promise<void> => {
      if ((open && !document.hidden) || !(await session.claimNotification(replyId))) return;
      const notification = new Notification(title, { body });
      notification.onclick = () => {
        window.focus();
        onClick();
        notification.close();
      };
    };
    const timer = setTimeout(() => void notify().catch(console.warn), GRACE_MS);
    return () => clearTimeout(timer);
  }, [replyId]);
}

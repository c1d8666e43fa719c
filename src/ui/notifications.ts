import { useEffect } from "preact/hooks";
import type { Session } from "../browser/sessionTypes.js";

/** Long enough for a tab in which the visitor is reading to mark the message as read. */
const GRACE_MS = 500;

/** Chromium on Android grants the permission, but only for service workers. */
export const canNotify = (): boolean =>
  "Notification" in window && !/Android.*Chrome/.test(navigator.userAgent);

/** The permission comes last, because reading it waits for another process. */
export const willNotify = (session: Session): boolean =>
  (session.notify || session.push.status === "on") && canNotify() && Notification.permission === "granted";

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

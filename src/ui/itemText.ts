import type { MessageItem, Notice } from "../chat/chatTypes.js";
import type { Translate } from "./language.js";

/** A notice that names somebody keeps its placeholder. */
export const noticeText = (t: Translate, notice: Notice): string =>
  t(notice.event === "ended" ? notice.reason : notice.event);

export const deletionText = (t: Translate, { deleted }: MessageItem): string | undefined =>
  deleted && t(deleted === "moderator" ? "moderated" : "deleted");

export const authorName = (
  t: Translate,
  { own, author }: Pick<MessageItem, "own" | "author">,
  peerName: string,
): string => (own ? t("you") : (author ?? peerName));

// What the visitor may send, and to whom: their role, the owner's preferences and the private scope.

import { roleAtLeast } from "../chatProtocol/types.js";
import type { MessageItem, ProblemCode } from "../chatTypes.js";
import type { Snapshot } from "./change.js";
import { isGroup } from "./messages.js";

export const mayPost = ({ conversation: { phase, ownRole, closing } }: Snapshot): boolean =>
  phase === "active" && !closing && roleAtLeast(ownRole, "author");

/** Once a moderator has written in private, so does the visitor, until they choose otherwise. */
export function inPrivateScope({ conversation: { phase, privateScope }, window }: Snapshot): boolean {
  const last = window.at(-1)?.item;
  return (
    phase === "review" ||
    (phase === "active" && !!(privateScope ?? (last?.type === "message" && last.private)))
  );
}

export const mayChangeScope = (snapshot: Snapshot): boolean =>
  snapshot.conversation.phase === "active" &&
  (snapshot.conversation.privateScope !== undefined || inPrivateScope(snapshot));

/** Until the visitor is admitted, what they send is held. Even an observer may write to the moderators. */
export function maySend(snapshot: Snapshot): boolean {
  const { phase, closing } = snapshot.conversation;
  return (
    !closing && phase !== "ended" && (phase !== "active" || mayPost(snapshot) || inPrivateScope(snapshot))
  );
}

/** Each of these is on unless the owner has turned it off, for everyone or for the lower roles. */
export function featureAllowed(
  { profile, conversation }: Pick<Snapshot, "profile" | "conversation">,
  feature: "reactions" | "files" | "voice" | "simplexLinks",
): boolean {
  const { allow, enable, role } = (profile.groupPreferences ?? profile.preferences)?.[feature] ?? {};
  return allow !== "no" && enable !== "off" && (!role || roleAtLeast(conversation.ownRole, role));
}

/** The apps find a link even with spaces in it (`hasObfuscatedSimplexLink`). */
const hasSimplexLink = (text: string): boolean =>
  /(simplex:|https:\/\/[^/]{1,255})\/((contact|invitation)\/?#\/?\?|[acgir]\/?#[\w-]{32})/.test(
    text.replace(/\s/g, ""),
  );

/** Why the owner's app would drop a message, for which it still sends a receipt: `prohibitedGroupContent`. */
export function prohibition(
  snapshot: Snapshot,
  { text, attachment, private: isPrivate }: Pick<MessageItem, "text" | "attachment" | "private">,
): ProblemCode | undefined {
  const { phase, ownRole } = snapshot.conversation;
  if (phase !== "active") return undefined;
  // Of a file that has been withheld, only the caption goes.
  const file = attachment?.type !== "link" && attachment?.transfer?.fault !== "fileProhibited" && attachment;
  const isVoice = file && file.type === "voice";
  if (isVoice && !featureAllowed(snapshot, "voice")) return "fileProhibited";
  if (isPrivate) return undefined;
  if (!roleAtLeast(ownRole, "author")) return "notAllowed";
  if (file && !isVoice && !featureAllowed(snapshot, "files")) return "fileProhibited";
  const linksOff = isGroup(snapshot) && !featureAllowed(snapshot, "simplexLinks");
  return linksOff && hasSimplexLink(text) ? "simplexLinksOff" : undefined;
}

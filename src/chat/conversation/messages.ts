// What happens to a message, whoever wrote it: it is timed, quoted and reacted to.

import type { Quote, Reaction } from "../chatTypes.js";
import { truncate } from "../text.js";
import type { Change, Snapshot } from "./change.js";
import { putItem } from "./history.js";
import { OWN_ID, type StoredMember, type StoredMessage } from "./records.js";

const MAX_QUOTE_BYTES = 500;

/** Past this, a reply is stored without its quote. */
const MAX_QUOTES = 100;

/** `maxMsgReactions`, for each member. */
const MAX_OWN_REACTIONS = 3;
const MAX_REACTIONS = 500;

/** Ten years. */
const MAX_TTL = 315_360_000;

export const findMember = ({ members }: Snapshot, memberId?: string): StoredMember | undefined =>
  members.find(({ id }) => id === memberId);

/** The host, as long as it is connected. Our queues share a router, so its queue stands for them all. */
export const mainMember = ({ members }: Snapshot): StoredMember | undefined =>
  members.find(({ connId }) => connId);

/** The introducer stops forwarding on the word of either side, so we do not wait for the member's answer. */
export const isReachable = ({ handshake }: StoredMember): boolean =>
  handshake === "sndReady" || handshake === "done";

/** Reachable, or on the way to it with nobody to forward meanwhile. The agent holds what we send until then. */
export function takesMessages(snapshot: Snapshot, member: StoredMember): boolean {
  const introducer = findMember(snapshot, member.introducerId);
  const connecting = member.handshake === "starting" || member.handshake === "waiting";
  return !member.status && (isReachable(member) || (connecting && !(introducer && isReachable(introducer))));
}

export const isGroup = ({ conversation: { kind } }: Snapshot): boolean =>
  kind === "business" || kind === "group";

export const boundedTtl = (ttl?: number): number | undefined => (ttl ? Math.min(ttl, MAX_TTL) : undefined);

/** How long the visitor's messages last, if the owner has turned disappearing messages on. */
export function chatTtl({ profile }: Snapshot): number | undefined {
  const timed = (profile.groupPreferences ?? profile.preferences)?.timedMessages;
  return timed?.allow === "no" || timed?.enable === "off" ? undefined : boundedTtl(timed?.ttl);
}

export const quoteText = (text: string): string => truncate(text, MAX_QUOTE_BYTES);

/** The quote comes from our own copy, so a reply cannot put words into anyone's mouth. */
export function quoteMessage(change: Change, quoted: StoredMessage, replyId: string): Quote | undefined {
  const { item, quotedBy = [] } = quoted;
  if (item.deleted || quotedBy.length >= MAX_QUOTES) return undefined;
  putItem(change, { ...quoted, quotedBy: [...quotedBy, replyId] });
  const text = quoteText(
    item.text || (item.attachment && "fileName" in item.attachment && item.attachment.fileName) || "",
  );
  return { id: item.id, own: item.own, author: item.author, text };
}

/** `memberId` is `OWN_ID` for the visitor. False if it changes nothing, or would pass a limit. */
export function setReaction(
  change: Change,
  stored: StoredMessage,
  memberId: string,
  emoji: string,
  add: boolean,
): boolean {
  const before = stored.reactors ?? [];
  const others = before.filter((reactor) => reactor[0] !== memberId || reactor[1] !== emoji);
  const full =
    others.filter(([id]) => id === memberId).length >= MAX_OWN_REACTIONS || others.length >= MAX_REACTIONS;
  const reactors = add ? [...others, [memberId, emoji] as const] : others;
  if (stored.item.deleted || reactors.length === before.length || (add && full)) return false;
  const reactions = new Map<string, Reaction>();
  for (const [id, emoji] of reactors) {
    const { count = 0, own = false } = reactions.get(emoji) ?? {};
    reactions.set(emoji, { emoji, count: count + 1, own: own || id === OWN_ID });
  }
  putItem(change, { ...stored, reactors, item: { ...stored.item, reactions: [...reactions.values()] } });
  return true;
}

// The x.msg events, with the checks of Simplex.Chat.Library.Subscriber. A direct chat is a group of two here.

import type { Params } from "../chatProtocol/ownerEvents.js";
import { roleAtLeast } from "../chatProtocol/types.js";
import type { Attachment, MessageItem, Quote } from "../chatTypes.js";
import { fileOffered } from "../files/fileEvents.js";
import type { Change } from "./change.js";
import { getMessage, isKnownId, markDeleted, putItem, removeItem, startTimer } from "./history.js";
import { addWelcome } from "./lifecycle.js";
import { boundedTtl, findMember, isGroup, quoteMessage, quoteText, setReaction } from "./messages.js";
import { insertItem, MAX_GROUP_HISTORY } from "./order.js";
import { featureAllowed } from "./permissions.js";
import type { StoredMember, StoredMessage } from "./records.js";

/** Who said it and when. For a forwarded event, that is what the forwarder says. */
export interface Origin {
  readonly author: StoredMember;
  readonly time: number;
  readonly forwarded?: boolean;
}

type NewParams = Params<"x.msg.new">;

/** How many group events are remembered. */
const SEEN_LIMIT = 64;

const wasSeen = ({ conversation }: Change, authorId: string, msgId: string): boolean =>
  conversation.seen.includes(`${authorId} ${msgId}`);

/** False if the event has come before, by the other path. */
export function firstSight(change: Change, authorId: string, msgId: string): boolean {
  const { conversation } = change;
  if (wasSeen(change, authorId, msgId)) return false;
  conversation.seen = [...conversation.seen, `${authorId} ${msgId}`].slice(-SEEN_LIMIT);
  return true;
}

/** The only scope that the visitor sees is their own chat with the moderators. */
const memberCanSend = (
  { conversation }: Change,
  { role, blocked }: StoredMember,
  scope: NewParams["scope"],
): boolean =>
  !blocked &&
  (scope
    ? scope.memberId === conversation.ownId && roleAtLeast(role, "moderator")
    : roleAtLeast(role, "author"));

const FILE_TYPES = ["image", "video", "voice", "file"] as const;

function attachmentOf({
  content: { type, image, duration, preview },
  file,
}: NewParams): Attachment | undefined {
  if (preview) return { type: "link", url: preview.uri, title: preview.title, image: preview.image };
  const fileType = FILE_TYPES.find((known) => known === type) ?? (file && "file");
  return fileType && { type: fileType, image, duration, fileName: file?.fileName, fileSize: file?.fileSize };
}

async function quoteOf(change: Change, { quote }: NewParams, replyId: string): Promise<Quote | undefined> {
  if (!quote) return undefined;
  const { msgId: id, memberId, sent } = quote.msgRef;
  if (id && (await isKnownId(change, id))) {
    const quoted = await getMessage(change, id);
    return quoted && quoteMessage(change, quoted, replyId);
  }
  // Everything the visitor wrote is known, so this is someone else's, or made up.
  const author = findMember(change, memberId);
  const own = isGroup(change) ? memberId === change.conversation.ownId : !sent;
  return own || author?.blocked
    ? undefined
    : { id, own, author: author?.name, text: quoteText(quote.content.text) };
}

/** `isEdit`: this is not the message but an edit of it, which stands in until the message comes, if it does. */
export async function newMessage(
  change: Change,
  { author, time, forwarded }: Origin,
  id: string,
  params: NewParams,
  isEdit?: true,
): Promise<void> {
  const { tx, conversation, totals } = change;
  const { content, scope, live } = params;
  const known = await isKnownId(change, id);
  const standIn = known ? await getMessage(change, id) : undefined;
  if (
    !memberCanSend(change, author, scope) ||
    (known && !(standIn?.standIn && standIn.authorId === author.id))
  )
    return;
  const item: MessageItem = {
    type: "message",
    id,
    time,
    own: false,
    author: isGroup(change) ? author.name : undefined,
    text: content.text,
    attachment: attachmentOf(params),
    quote: await quoteOf(change, params, id),
    reactions: [],
    live,
    ttl: boundedTtl(params.ttl),
    private: scope && true,
  };
  const stored = { authorId: author.id, sentAt: time, forwarded, item, standIn: isEdit };
  const saidBefore = forwarded && conversation.kind === "group" && time <= (conversation.joinedAt ?? 0);
  if (standIn) await replaceStandIn(change, standIn, stored);
  else if (saidBefore && conversation.historyCount < MAX_GROUP_HISTORY) {
    putItem(change, { ...stored, key: conversation.firstKey + ++conversation.historyCount }, true);
    await startTimer(change, item);
  } else {
    await insertItem(change, { ...stored, editedDirectly: isEdit && !forwarded });
    totals.unread++;
    if (item.ttl) totals.timedUnread = true;
    if (scope) conversation.privateScope = true;
    if (author.id === conversation.hostId) tx.afterCommit(() => change.onTyping(false));
  }
  await fileOffered(change, id, params);
}

/** The message brings its time, its quote and its file, and the edit keeps its words. */
function replaceStandIn(
  change: Change,
  standIn: StoredMessage,
  original: Omit<StoredMessage, "key">,
): Promise<void> {
  const { text, reactions, live } = standIn.item;
  const edited = (!original.item.live && text !== original.item.text) || undefined;
  removeItem(change, standIn);
  return insertItem(change, {
    ...standIn,
    ...original,
    item: { ...original.item, text, reactions, live, edited },
  });
}

/** The copy of a message that came directly shows how far its author has been forwarded. */
export async function noteForwarded(change: Change, { author }: Origin, id: string): Promise<void> {
  const stored = await getMessage(change, id);
  if (stored?.authorId === author.id && !stored.forwarded) putItem(change, { ...stored, forwarded: true });
}

export async function messageUpdate(
  change: Change,
  origin: Origin,
  params: Params<"x.msg.update">,
): Promise<void> {
  const { welcomeId, hostId } = change.conversation;
  const { author, forwarded } = origin;
  const { msgId, content, scope, live } = params;
  const stored = await getMessage(change, msgId);
  if (msgId === welcomeId) {
    if (author.id !== hostId || change.welcomeMessage !== undefined) return;
    if (!stored) return addWelcome(change, content.text);
  }
  // As in the apps, an update stands for a message that was missed, but not for one that was dropped.
  if (!stored) {
    if (!wasSeen(change, author.id, msgId)) await newMessage(change, origin, msgId, params, true);
    return;
  }
  const { item } = stored;
  if (stored.authorId !== author.id || item.deleted || !memberCanSend(change, author, scope)) return;
  if (forwarded && stored.editedDirectly) return;
  // An update does not repeat the file's name and size, and cannot change them.
  const attachment =
    item.attachment && item.attachment.type !== "link" ? item.attachment : attachmentOf(params);
  const edited = item.edited === true || (!item.live && content.text !== item.text) || undefined;
  const fields = { text: content.text, attachment, edited, live: item.live && live };
  putItem(change, { ...stored, editedDirectly: !forwarded, item: { ...item, ...fields } });
  if (item.live && stored.key <= change.totals.readKey) await startTimer(change, { ...item, live });
}

/** Whether `sender` may act on a member as a moderator, or as whatever `least` is. Nobody acts on a superior. */
export const outranks = (
  sender: StoredMember,
  target: StoredMember["role"] = "author",
  least: StoredMember["role"] = "moderator",
): boolean => roleAtLeast(sender.role, least, target);

export const isBy = ({ conversation }: Change, { authorId }: StoredMessage, memberId: string): boolean =>
  (authorId ?? conversation.ownId) === memberId;

export async function messageDelete(
  change: Change,
  sender: StoredMember,
  params: Params<"x.msg.del">,
): Promise<void> {
  const { ownId, ownRole } = change.conversation;
  const { msgId, memberId = sender.id } = isGroup(change) ? params : { msgId: params.msgId };
  const byAuthor = memberId === sender.id;
  if (!byAuthor && !outranks(sender, memberId === ownId ? ownRole : findMember(change, memberId)?.role))
    return;
  const stored = await getMessage(change, msgId);
  if (stored && isBy(change, stored, memberId) && !stored.item.deleted) {
    await markDeleted(change, stored, byAuthor ? "author" : "moderator");
  }
}

export async function messageReaction(
  change: Change,
  sender: StoredMember,
  params: Params<"x.msg.react">,
): Promise<void> {
  const stored = await getMessage(change, params.msgId);
  // The apps send the heart without its variation selector.
  const emoji = params.reaction.emoji.replace("\ufe0f", "");
  if (stored && !sender.blocked && featureAllowed(change, "reactions"))
    setReaction(change, stored, sender.id, emoji, params.add);
}

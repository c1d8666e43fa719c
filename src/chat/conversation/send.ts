// What the visitor sends: messages, edits, deletions and reactions, and how far each message has got.

import type { ConnId } from "../../agent/events.js";
import { encodeChatMessage, newMessageId } from "../chatProtocol/messages.js";
import type { ChatEvent, Params } from "../chatProtocol/ownerEvents.js";
import { roleAtLeast, textContent } from "../chatProtocol/types.js";
import {
  CHANGE_WINDOW_MS,
  ChatError,
  type MessageItem,
  type MessageStatus,
  REACTION_EMOJIS,
} from "../chatTypes.js";
import { fileEvents, outgoingParams, withholdProhibitedFile } from "../files/fileEvents.js";
import { fileOf, maxCaptionBytes } from "../files/fileMessages.js";
import { checkLength } from "../text.js";
import type { Change } from "./change.js";
import { getMessage, markDeleted, putItem, startTimer, updateMessage } from "./history.js";
import { chatTtl, findMember, isGroup, quoteMessage, setReaction, takesMessages } from "./messages.js";
import { appendItem } from "./order.js";
import { featureAllowed, inPrivateScope, mayPost, prohibition } from "./permissions.js";
import { itemKeys, OWN_ID, type StoredMember, type StoredMessage } from "./records.js";
import { routerNow } from "./routerTime.js";

type Content = Pick<Params<"x.msg.new">, "content" | "file">;

export function refuseUnless(condition: unknown, cause: string): asserts condition {
  if (!condition) throw new ChatError("notAllowed", cause);
}

export async function sendOn(
  { tx, agent, env }: Change,
  connId: ConnId | undefined,
  event: ChatEvent,
): Promise<void> {
  if (connId)
    await agent.sendMessage(tx, connId, encodeChatMessage(event, newMessageId(env.random)), {
      notify: false,
    });
}

const scopeOf = ({ conversation }: Change, { item }: StoredMessage): Params<"x.msg.new">["scope"] =>
  item.private ? { type: "member", memberId: conversation.ownId } : undefined;

const authorOf = (change: Change, { authorId }: StoredMessage): string | undefined =>
  isGroup(change) ? (authorId ?? change.conversation.ownId) : undefined;

/** Everyone who may see the message and is connected. Whoever introduced the others forwards it to them. */
const recipients = (change: Change, { item }: StoredMessage): StoredMember[] =>
  change.members.filter(
    (member) => takesMessages(change, member) && (!item.private || roleAtLeast(member.role, "moderator")),
  );

export async function broadcast(
  change: Change,
  about: StoredMessage,
  event: ChatEvent,
  msgId = event.event === "x.msg.new" ? about.item.id : newMessageId(change.env.random),
): Promise<void> {
  const tag = event.event === "x.msg.new" ? about.item.id : undefined;
  const body = encodeChatMessage(event, msgId);
  for (const { connId } of recipients(change, about)) {
    if (connId) await change.agent.sendMessage(change.tx, connId, body, { tag, notify: !!tag });
  }
}

async function announce(
  change: Change,
  stored: StoredMessage,
  content: Content,
  msgId?: string,
): Promise<void> {
  const { quote } = stored.item;
  const quoted = quote?.id && (await getMessage(change, quote.id));
  const params: Params<"x.msg.new"> = { ...content, ttl: chatTtl(change), scope: scopeOf(change, stored) };
  if (quoted) {
    const { id: msgId, own: sent, time } = quoted.item;
    const msgRef = { msgId, sent, sentAt: new Date(time).toISOString(), memberId: authorOf(change, quoted) };
    params.quote = { msgRef, content: textContent(quote.text) };
  }
  await broadcast(change, stored, { event: "x.msg.new", params }, msgId);
}

async function post(change: Change, id: string): Promise<void> {
  await withholdProhibitedFile(change, id);
  const stored = await getMessage(change, id);
  if (!stored || stored.item.deleted) return;
  const content = outgoingParams(stored.item);
  const to = recipients(change, stored);
  if (!content || to.length === 0 || prohibition(change, stored.item)) return setStatus(change, id, "failed");
  await announce(change, stored, content);
  for (const event of await fileEvents(change, stored)) await broadcast(change, stored, event);
  const hostOnly = (isGroup(change) && to.every(({ id }) => id === change.conversation.hostId)) || undefined;
  const item = { ...stored.item, ttl: chatTtl(change) };
  putItem(change, { ...stored, hostOnly, item });
  await startTimer(change, item);
}

const privately = (stored: StoredMessage): StoredMessage => ({
  ...stored,
  item: { ...stored.item, private: true },
});

/** What waits for the moderators to admit the visitor is what they have to judge by, so they get a copy. */
export async function showToReviewers(change: Change): Promise<void> {
  for (const id of change.conversation.held) {
    const stored = await getMessage(change, id);
    if (!stored) continue;
    // The apps take each id once, and the message keeps its own for the group.
    const copyId = newMessageId(change.env.random);
    const text = [stored.item.text, fileOf(stored.item)?.fileName].join("\n").trim();
    await announce(change, privately(stored), { content: textContent(text) }, copyId);
    putItem(change, { ...stored, copyId });
    change.tx.put(itemKeys, copyId, stored.key);
  }
}

/** Posts what was written while the visitor could not post, or nobody could be reached. */
export async function postHeld(change: Change): Promise<void> {
  const { conversation, members } = change;
  if (!mayPost(change) || !members.some((member) => takesMessages(change, member))) return;
  for (const id of conversation.held.splice(0)) await post(change, id);
}

/** What only a lost member was sent goes to those who are left, or has failed. */
export async function reroute(change: Change, lost: StoredMember): Promise<void> {
  const { conversation } = change;
  const again: string[] = [];
  for (const stored of change.window) {
    const { key, item, hostOnly } = stored;
    if (key < conversation.firstKey || item.type !== "message" || item.deleted) continue;
    if (conversation.held.includes(item.id) || !item.own || item.status === "delivered") continue;
    const stranded = hostOnly && lost.id === conversation.hostId;
    if (stranded && !item.private) {
      putItem(change, { ...stored, hostOnly: undefined });
      again.push(item.id);
    } else if (stranded || recipients(change, { ...stored, item }).length === 0)
      await setStatus(change, item.id, "failed");
  }
  conversation.held.unshift(...again);
}

function refuseIfProhibited(change: Change, item: MessageItem): void {
  const code = prohibition(change, item);
  if (code) throw new ChatError(code, "the owner's preferences do not allow this message");
}

export async function sendText(
  change: Change,
  content: Pick<MessageItem, "id" | "text" | "attachment">,
  quoteId?: string,
): Promise<void> {
  const { conversation } = change;
  const { id } = content;
  const found = quoteId === undefined ? undefined : await getMessage(change, quoteId);
  // An earlier conversation's private scope is gone, and its words must not reach this one.
  const quoted = found?.item.private && found.key < conversation.firstKey ? undefined : found;
  // A reply to the moderators must not show their words to the group, and nor must what follows it.
  const toModerators = inPrivateScope(change) || quoted?.item.private;
  if (toModerators) conversation.privateScope = true;
  const item: MessageItem = {
    ...content,
    type: "message",
    time: routerNow(change),
    own: true,
    quote: quoted && quoteMessage(change, quoted, id),
    reactions: [],
    status: "sending",
    private: toModerators,
  };
  refuseIfProhibited(change, item);
  appendItem(change, { item });
  conversation.unsent.push(id);
  if (toModerators) return post(change, id);
  conversation.held.push(id);
  return postHeld(change);
}

/** In a group each connection reports, and the best news counts. */
const PROGRESS: readonly (MessageStatus | undefined)[] = ["sending", "failed", "sent", "delivered"];

export async function setStatus(
  change: Change,
  id: string | undefined,
  status: MessageStatus,
): Promise<void> {
  if (id === undefined) return;
  const { conversation } = change;
  conversation.unsent = conversation.unsent.filter((other) => other !== id);
  const stored = await getMessage(change, id);
  if (!stored || PROGRESS.indexOf(status) <= PROGRESS.indexOf(stored.item.status)) return;
  // A new preference comes ahead of the receipt for the first message that it has refused.
  updateMessage(change, stored, { status: prohibition(change, stored.item) ? "failed" : status });
}

/** A message of this conversation that the others know of. */
async function postedMessage(change: Change, id: string): Promise<StoredMessage> {
  const { firstKey, held } = change.conversation;
  const stored = await getMessage(change, id);
  refuseUnless(
    mayPost(change) && stored && stored.key >= firstKey && !held.includes(id),
    "no such message to change",
  );
  return stored;
}

async function ownMessage(change: Change, id: string): Promise<StoredMessage> {
  const stored = await postedMessage(change, id);
  const { own, time } = stored.item;
  refuseUnless(own && routerNow(change) - time < CHANGE_WINDOW_MS, "not an own, recent message");
  return stored;
}

export async function editMessage(change: Change, msgId: string, text: string): Promise<void> {
  const stored = await ownMessage(change, msgId);
  checkLength(text, maxCaptionBytes(fileOf(stored.item)));
  refuseUnless(text.trim() && !stored.item.deleted, "no text");
  if (text === stored.item.text) return;
  refuseIfProhibited(change, { ...stored.item, text });
  updateMessage(change, stored, { text, edited: true });
  const { content = textContent(text) } = outgoingParams({ ...stored.item, text }) ?? {};
  const params = { msgId, content, ttl: stored.item.ttl, scope: scopeOf(change, stored) };
  await broadcast(change, stored, { event: "x.msg.update", params });
}

export async function deleteMessage(change: Change, msgId: string): Promise<void> {
  const stored = await ownMessage(change, msgId);
  if (stored.item.deleted) return;
  await markDeleted(change, stored, "author");
  await broadcast(change, stored, { event: "x.msg.del", params: { msgId, scope: scopeOf(change, stored) } });
  if (!stored.copyId) return;
  const copy = privately(stored);
  await broadcast(change, copy, {
    event: "x.msg.del",
    params: { msgId: stored.copyId, scope: scopeOf(change, copy) },
  });
}

export async function react(change: Change, msgId: string, emoji: string, add: boolean): Promise<void> {
  const stored = await postedMessage(change, msgId);
  refuseUnless(
    featureAllowed(change, "reactions") && REACTION_EMOJIS.includes(emoji),
    "reaction not allowed",
  );
  if (add === stored.item.reactions.some((reaction) => reaction.own && reaction.emoji === emoji)) return;
  refuseUnless(setReaction(change, stored, OWN_ID, emoji, add), "no room for a reaction");
  const reaction = { type: "emoji", emoji };
  const params = { msgId, memberId: authorOf(change, stored), scope: scopeOf(change, stored), reaction, add };
  await broadcast(change, stored, { event: "x.msg.react", params });
}

/** To the host alone. */
export const askForAppLink = (change: Change): Promise<void> =>
  sendOn(change, findMember(change, change.conversation.hostId)?.connId, {
    event: "x.widget.continue",
    params: {},
  });

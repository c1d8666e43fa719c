// What the visitor sends: messages, edits, deletions and reactions, and how far each message has got.

import type { ConnId } from "../../agent/events.js";
import { encodeChatMessage, newMessageId } from "../chatProtocol/messages.js";
import type { ChatEvent, Params } from "../chatProtocol/ownerEvents.js";
import { roleAtLeast, textContent } from "../chatProtocol/types.js";
import { CHANGE_WINDOW_MS, ChatError, type MessageStatus, REACTION_EMOJIS } from "../chatTypes.js";
import { checkLength, MAX_MESSAGE_BYTES } from "../text.js";
import type { Change } from "./change.js";
import { getMessage, markDeleted, startTimer, updateMessage } from "./history.js";
import {
  addMessage,
  chatTtl,
  findMember,
  isGroup,
  isReachable,
  mayPost,
  quoteMessage,
  reactionsAllowed,
  setReaction,
} from "./messages.js";
import { OWN_ID, type StoredMessage } from "./records.js";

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

/** To everyone who may see `about` and is connected. Whoever introduced the others forwards it to them. */
export async function broadcast(change: Change, about: StoredMessage, event: ChatEvent): Promise<void> {
  const { tx, agent, env, members } = change;
  const tag = event.event === "x.msg.new" ? about.item.id : undefined;
  const body = encodeChatMessage(event, tag ?? newMessageId(env.random));
  for (const member of members) {
    const maySee = !member.status && (!about.item.private || roleAtLeast(member.role, "moderator"));
    if (member.connId && isReachable(member) && maySee) {
      await agent.sendMessage(tx, member.connId, body, { tag, notify: !!tag });
    }
  }
}

async function post(change: Change, id: string): Promise<void> {
  const stored = await getMessage(change, id);
  if (!stored) return;
  const { text, quote } = stored.item;
  const quoted = quote?.id && (await getMessage(change, quote.id));
  const ttl = chatTtl(change);
  const params: Params<"x.msg.new"> = { content: textContent(text), ttl, scope: scopeOf(change, stored) };
  if (quoted) {
    const { id: msgId, own: sent, time } = quoted.item;
    const msgRef = { msgId, sent, sentAt: new Date(time).toISOString(), memberId: authorOf(change, quoted) };
    params.quote = { msgRef, content: textContent(quote.text) };
  }
  await broadcast(change, stored, { event: "x.msg.new", params });
  if (ttl) updateMessage(change, stored, { ttl });
  await startTimer(change, { ...stored.item, ttl });
}

/** Posts what was written while the visitor could not post, once they can. */
export async function postHeld(change: Change): Promise<void> {
  if (mayPost(change)) for (const id of change.conversation.held.splice(0)) await post(change, id);
}

export async function sendText(change: Change, id: string, text: string, quoteId?: string): Promise<void> {
  const { conversation, env } = change;
  const quoted = quoteId === undefined ? undefined : await getMessage(change, quoteId);
  const quote = quoted && quoteMessage(change, quoted, id);
  // A reply to the moderators must not show their words to the group.
  const toModerators = conversation.phase === "review" || quoted?.item.private;
  const time = env.clock.now();
  addMessage(change, { id, time, own: true, text, quote, status: "sending", private: toModerators });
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
  if (stored && PROGRESS.indexOf(status) > PROGRESS.indexOf(stored.item.status)) {
    updateMessage(change, stored, { status });
  }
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
  refuseUnless(own && change.env.clock.now() - time < CHANGE_WINDOW_MS, "not an own, recent message");
  return stored;
}

export async function editMessage(change: Change, msgId: string, text: string): Promise<void> {
  checkLength(text, MAX_MESSAGE_BYTES);
  const stored = await ownMessage(change, msgId);
  refuseUnless(text.trim() && !stored.item.deleted, "no text");
  if (text === stored.item.text) return;
  updateMessage(change, stored, { text, edited: true });
  const params = { msgId, content: textContent(text), ttl: stored.item.ttl, scope: scopeOf(change, stored) };
  await broadcast(change, stored, { event: "x.msg.update", params });
}

export async function deleteMessage(change: Change, msgId: string): Promise<void> {
  const stored = await ownMessage(change, msgId);
  if (stored.item.deleted) return;
  await markDeleted(change, stored, "author");
  await broadcast(change, stored, { event: "x.msg.del", params: { msgId, scope: scopeOf(change, stored) } });
}

export async function react(change: Change, msgId: string, emoji: string, add: boolean): Promise<void> {
  const stored = await postedMessage(change, msgId);
  refuseUnless(reactionsAllowed(change) && REACTION_EMOJIS.includes(emoji), "reaction not allowed");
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

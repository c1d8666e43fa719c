// How a conversation starts, starts again and is deleted.

import type { ConnId } from "../../agent/events.js";
import { encodeChatMessage, newMessageId } from "../chatProtocol/messages.js";
import { cleanName, type Profile, textContent } from "../chatProtocol/types.js";
import type { Attachment, SendOptions } from "../chatTypes.js";
import { type Destination, wantsPQ } from "../destination.js";
import { forgetAllFiles } from "../files/records.js";
import { MAX_OWN_NAME_LENGTH, splitText } from "../text.js";
import { type Change, emptySnapshot, type Snapshot } from "./change.js";
import { isStalled } from "./deadlines.js";
import { end, failUnsent, leave } from "./ending.js";
import { getMessage, isKnownId, markRead, putItem } from "./history.js";
import { chatTtl } from "./messages.js";
import { addNotice, MAX_GROUP_HISTORY, moveToEnd } from "./order.js";
import { mayChangeScope, maySend } from "./permissions.js";
import { chatSchema, emptyRecords, expiries, itemKeys, items, PEER_ID } from "./records.js";
import { routerNow } from "./routerTime.js";
import { refuseUnless, sendText } from "./send.js";

/** After this many requests in a row whose answer was lost, the visitor decides on the next. */
const MAX_REPEATED_REQUESTS = 2;

/**
 * The owner's default disappearing time applies only to a contact who allows it. Once we know that time we
 * repeat it, as the app takes a profile without one for the wish to turn it off.
 */
export const ownProfile = (snapshot: Snapshot): Profile => ({
  displayName: snapshot.conversation.ownName ?? "",
  fullName: "",
  preferences: {
    calls: { allow: "no" },
    fullDelete: { allow: "yes" },
    timedMessages: {
      allow: "yes",
      ttl: snapshot.conversation.phase === "active" ? chatTtl(snapshot) : undefined,
    },
  },
});

async function begin(change: Change, name = change.conversation.ownName ?? ""): Promise<void> {
  const { tx, conversation, totals, env } = change;
  await tx.migrate(chatSchema);
  conversation.ownName = cleanName(name, MAX_OWN_NAME_LENGTH);
  refuseUnless(conversation.ownName, "a name is required");
  conversation.phase = "requesting";
  conversation.waitingSince = env.clock.now();
  conversation.welcomeId ??= newMessageId(env.random);
  conversation.firstKey = totals.lastKey + 1;
  // Whoever writes has read what is there, and neither the welcome nor a group's history is news.
  await markRead(change);
  totals.readKey = totals.lastKey += 1 + MAX_GROUP_HISTORY;
}

/** Stores what the visitor has written, as one message or several. The first begins a conversation. */
export async function submit(
  change: Change,
  text: string,
  { name, quoteId, id }: SendOptions,
  attachment?: Attachment,
): Promise<void> {
  const parts = splitText(text).filter((part) => part.trim());
  if (attachment && parts.length === 0) parts.push("");
  refuseUnless(parts.length > 0, "no text");
  if (id !== undefined) {
    // The apps write an id back in its canonical form, and no other would match.
    refuseUnless(/^[\w-]{16}$/.test(id), "id: expected one from newMessageId");
    if (await isKnownId(change, id)) return;
  }
  refuseUnless(maySend(change), "no right to send");
  if (change.conversation.phase === "new") await begin(change, name);
  for (const text of parts) {
    await sendText(change, { id: id ?? newMessageId(change.env.random), text, attachment }, quoteId);
    id = quoteId = attachment = undefined;
  }
}

export function setPrivateScope(change: Change, on: boolean): void {
  refuseUnless(mayChangeScope(change), "no private chat to enter or leave");
  change.conversation.privateScope = on;
}

/** Does nothing if it is there already. The site's own text comes before the owner's. */
export async function addWelcome(change: Change, ownersText?: string): Promise<void> {
  const { welcomeId: id, firstKey, hostId } = change.conversation;
  const text = change.welcomeMessage ?? ownersText;
  if (!id || !text || (await getMessage(change, id))) return;
  const time = change.window.find(({ key }) => key > firstKey)?.item.time ?? routerNow(change);
  const item = { type: "message", id, time, own: false, text, reactions: [] } as const;
  putItem(change, { key: firstKey, authorId: hostId, item }, true);
}

/** The visitor has pressed Send, and the link data has not come yet. */
export const awaitsDestination = ({ conversation, members }: Snapshot): boolean =>
  conversation.phase === "requesting" && members.length === 0;

export async function request(change: Change, destination: Destination): Promise<void> {
  const { tx, agent, env, conversation, members } = change;
  if (!awaitsDestination(change)) return;
  conversation.kind = destination.kind;
  change.profile = destination.profile ?? {};
  await addWelcome(change, destination.welcome);
  // A group link's host ignores a message in the request, and no request can carry a file.
  const next =
    destination.kind === "group" ? undefined : await getMessage(change, conversation.held[0] ?? "");
  const first = next?.item.attachment ? undefined : next?.item;
  if (first) conversation.requestId = conversation.held.shift();
  const params = {
    profile: ownProfile(change),
    // Always a new one: the app ignores a request whose id it has accepted before.
    contactReqId: newMessageId(env.random),
    welcomeMsgId: conversation.welcomeId,
    // Our bot has a business address, which a full link does not tell.
    widget: (destination.kind ?? "business") === "business" ? { typing: true } : undefined,
    ...(first && { msgId: first.id, content: textContent(first.text) }),
  };
  const connInfo = encodeChatMessage({ event: "x.contact", params });
  const connId = await agent.joinConnection(tx, destination.connReq, connInfo, { pq: wantsPQ(destination) });
  members.push({ id: PEER_ID, name: "", role: "owner", connId });
}

/** For an address that turns out to lead nowhere. */
export async function giveUpRequest(change: Change): Promise<void> {
  if (awaitsDestination(change)) await end(change, "unreachable");
}

/** What the visitor wrote for everyone in this conversation, with no sign that it arrived. */
function undelivered({ conversation: { firstKey, held }, window }: Snapshot): string[] {
  const lastAnswer = window.findLast(({ item }) => item.type === "message" && !item.own)?.key ?? 0;
  return window.flatMap(({ key, item }) => {
    if (key < firstKey || item.type !== "message" || !item.own || item.private || item.deleted) return [];
    // An owner may have turned receipts off, so an answer counts as one.
    const arrived = item.status === "delivered" || (item.status === "sent" && key < lastAnswer);
    return arrived && !held.includes(item.id) ? [] : item.id;
  });
}

export const mayRequestAgain = (snapshot: Snapshot): boolean =>
  isStalled(snapshot) ||
  (["connectionBroken", "queueLost", "unreachable", "deletedByOwner"].includes(
    snapshot.conversation.endReason ?? "",
  ) &&
    undelivered(snapshot).length > 0);

async function abandon(change: Change): Promise<void> {
  await leave(change);
  await failUnsent(change);
  change.conversation = { ...emptyRecords().conversation, ownName: change.conversation.ownName };
}

async function repeatRequest(change: Change, repeats: number): Promise<void> {
  const { welcomeId, held } = change.conversation;
  const ids = [...new Set([...undelivered(change), ...held])];
  await abandon(change);
  Object.assign(change.conversation, { welcomeId, repeats, held: ids, unsent: [...ids] });
  await begin(change);
  await addNotice(change, { event: "requestedAgain" });
  for (const id of ids) {
    const stored = await getMessage(change, id);
    if (!stored) continue;
    const item = { ...stored.item, status: "sending", time: routerNow(change) } as const;
    moveToEnd(change, { ...stored, item, hostOnly: undefined, copyId: undefined });
  }
}

export async function requestAgain(change: Change): Promise<void> {
  if (mayRequestAgain(change)) return repeatRequest(change, 0);
  refuseUnless(["requesting", "waiting"].includes(change.conversation.phase), "nothing to request again");
}

/** The owner has accepted our request, and the router no longer has the answer. */
export function answerLost(change: Change): Promise<void> {
  const { repeats = 0 } = change.conversation;
  return repeats < MAX_REPEATED_REQUESTS
    ? repeatRequest(change, repeats + 1)
    : end(change, "connectionBroken");
}

export async function startNew(change: Change): Promise<void> {
  refuseUnless(change.conversation.phase !== "active" || isStalled(change), "the conversation has not ended");
  await abandon(change);
}

export async function erase(change: Change): Promise<void> {
  await leave(change);
  for (const table of [items, itemKeys, expiries]) await change.tx.clear(table);
  if (change.totals.lastKey > 0) await forgetAllFiles(change);
  const { closing } = change.totals;
  Object.assign(change, emptySnapshot()).totals.closing = closing;
}

export function closed({ totals }: Change, connId: ConnId): void {
  totals.closing = totals.closing.filter((other) => other !== connId);
}

// How a conversation starts, ends and is deleted.

import type { ConnId } from "../../agent/events.js";
import { encodeChatMessage, newMessageId } from "../chatProtocol/messages.js";
import { cleanName, type Profile, textContent } from "../chatProtocol/types.js";
import type { EndReason, SendOptions } from "../chatTypes.js";
import { type Destination, wantsPQ } from "../destination.js";
import { MAX_OWN_NAME_LENGTH, splitText } from "../text.js";
import { type Change, emptySnapshot, type Snapshot } from "./change.js";
import { addNotice, getMessage, isKnownId, markRead } from "./history.js";
import { addMessage, isGroup, isReachable, maySend } from "./messages.js";
import {
  chatSchema,
  emptyRecords,
  expiries,
  itemKeys,
  items,
  PEER_ID,
  type StoredMember,
} from "./records.js";
import { refuseUnless, sendOn, sendText, setStatus } from "./send.js";

/** The apps send the last 100 messages to a new member. */
export const MAX_GROUP_HISTORY = 200;

export const ownProfile = ({ conversation }: Change): Profile => ({
  displayName: conversation.ownName ?? "",
  fullName: "",
  preferences: { calls: { allow: "no" }, fullDelete: { allow: "yes" } },
});

async function begin(change: Change, name = change.conversation.ownName ?? ""): Promise<void> {
  const { tx, conversation, totals, env } = change;
  await tx.migrate(chatSchema);
  conversation.ownName = cleanName(name, MAX_OWN_NAME_LENGTH);
  refuseUnless(conversation.ownName, "a name is required");
  conversation.phase = "requesting";
  conversation.welcomeId = newMessageId(env.random);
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
): Promise<void> {
  const parts = splitText(text).filter((part) => part.trim());
  refuseUnless(parts.length > 0, "no text");
  if (id !== undefined) {
    // The apps write an id back in its canonical form, and no other would match.
    refuseUnless(/^[\w-]{16}$/.test(id), "id: expected one from newMessageId");
    if (await isKnownId(change, id)) return;
  }
  refuseUnless(maySend(change), "no right to send");
  if (change.conversation.phase === "new") await begin(change, name);
  for (const part of parts) {
    await sendText(change, id ?? newMessageId(change.env.random), part, quoteId);
    id = quoteId = undefined;
  }
}

/** Does nothing if it is there already. The site's own text comes before the owner's. */
export async function addWelcome(change: Change, ownersText?: string): Promise<void> {
  const { welcomeId: id, firstKey, hostId } = change.conversation;
  const text = change.welcomeMessage ?? ownersText;
  if (!id || !text || (await getMessage(change, id))) return;
  const time = change.window.find(({ key }) => key > firstKey)?.item.time ?? change.env.clock.now();
  addMessage(change, { id, time, own: false, text }, hostId, firstKey);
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
  // A group link's host ignores a message in the request.
  if (destination.kind !== "group") conversation.requestId = conversation.held.shift();
  const first = conversation.requestId && (await getMessage(change, conversation.requestId));
  const params = {
    profile: ownProfile(change),
    contactReqId: newMessageId(env.random),
    welcomeMsgId: conversation.welcomeId,
    ...(first && { msgId: first.item.id, content: textContent(first.item.text) }),
  };
  const connInfo = encodeChatMessage({ event: "x.contact", params });
  const connId = await agent.joinConnection(tx, destination.connReq, connInfo, { pq: wantsPQ(destination) });
  members.push({ id: PEER_ID, name: "", role: "owner", connId });
}

export async function disconnect({ tx, agent, totals }: Change, member: StoredMember): Promise<void> {
  const { connId } = member;
  member.connId = member.handshake = member.invitation = undefined;
  if (!connId) return;
  totals.closing.push(connId);
  await agent.deleteConnection(tx, connId);
}

/** The agent sends what is in a connection's outbox before it deletes the queue. */
async function disconnectAll(change: Change, notify: boolean): Promise<void> {
  const farewell = { event: isGroup(change) ? "x.grp.leave" : "x.direct.del", params: {} } as const;
  for (const member of change.members) {
    if (notify && isReachable(member)) await sendOn(change, member.connId, farewell);
    await disconnect(change, member);
  }
  change.members = [];
}

export async function end(change: Change, reason: EndReason): Promise<void> {
  const { conversation, members } = change;
  // An owner may answer and then delete the chat, so their last words can still be in our queue.
  const stillRead = members.filter(({ handshake }) => reason === "unreachable" && handshake === "rcvOnly");
  change.members = members.filter((member) => !stillRead.includes(member));
  // With our queue lost, the owner's still works, and they would otherwise write into the void.
  await disconnectAll(change, reason === "queueLost");
  change.members = stillRead;
  for (const id of conversation.unsent) await setStatus(change, id, "failed");
  Object.assign(conversation, { phase: "ended", endReason: reason, held: [] });
  addNotice(change, { event: "ended", reason });
}

/** For an address that turns out to lead nowhere. */
export async function giveUpRequest(change: Change): Promise<void> {
  if (awaitsDestination(change)) await end(change, "unreachable");
}

/** The conversation goes on as long as someone is connected. */
export async function loseMember(change: Change, member: StoredMember, reason: EndReason): Promise<void> {
  if (reason === "unreachable" && member.handshake === "rcvOnly") return;
  if (reason === "unreachable" && isReachable(member)) member.handshake = "rcvOnly";
  else await disconnect(change, member);
  if (!change.members.some(({ handshake }) => handshake === "done")) await end(change, reason);
}

export async function startNew(change: Change): Promise<void> {
  const { phase, ownName } = change.conversation;
  refuseUnless(phase === "ended" || phase === "new", "the conversation has not ended");
  await disconnectAll(change, false);
  change.conversation = { ...emptyRecords().conversation, ownName };
}

export async function erase(change: Change): Promise<void> {
  await disconnectAll(change, true);
  for (const table of [items, itemKeys, expiries]) await change.tx.clear(table);
  const { closing } = change.totals;
  Object.assign(change, emptySnapshot()).totals.closing = closing;
}

export function closed({ totals }: Change, connId: ConnId): void {
  totals.closing = totals.closing.filter((other) => other !== connId);
}

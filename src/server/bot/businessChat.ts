// A business chat is a group that the bot owns and hosts. These functions change `chat` in place, and
// `changeChat` stores the result.

import type { ConnId } from "../../agent/events.js";
import { newMessageId } from "../../chat/chatProtocol/messages.js";
import type { ChatEvent } from "../../chat/chatProtocol/ownerEvents.js";
import { type MemberInfo, type Profile, textContent } from "../../chat/chatProtocol/types.js";
import { descriptionEvents, fileParams } from "../../chat/files/fileMessages.js";
import { splitText } from "../../chat/text.js";
import { type Context, sendEvent, type SendOptions } from "./context.js";
import { readHistory, remember, replayEvents } from "./history.js";
import { MAX_IMAGE_LENGTH } from "./identity.js";
import {
  calls,
  type ChatRecord,
  chats,
  contactReqIds,
  contacts,
  count,
  history,
  type HistoryItem,
  type Member,
  memberConnections,
  type Person,
} from "./records.js";

export const joinedMembers = (chat: ChatRecord): Member[] => chat.members.filter(({ joined }) => joined);

export const joinedAgents = (chat: ChatRecord): Member[] =>
  joinedMembers(chat).filter(({ side }) => side === "agent");

export const memberInfo = ({ memberId, profile, v }: Member): MemberInfo => ({
  memberId,
  memberRole: "member",
  profile,
  v,
});

export async function sendTo(
  ctx: Context,
  members: readonly Member[],
  event: ChatEvent,
  { msgId = newMessageId(ctx.env.random), notify }: SendOptions = {},
): Promise<void> {
  for (const member of members) {
    await sendEvent(ctx, member.connId, event, { msgId, notify });
    member.unsent++;
  }
}

export const rememberOwn = (
  ctx: Context,
  chat: ChatRecord,
  item: Omit<HistoryItem, "time" | "memberId" | "memberName">,
): Promise<void> =>
  remember(ctx, chat.id, {
    ...item,
    memberId: chat.businessId,
    memberName: ctx.identity.profile.displayName,
  });

/**
 * Sends a message of the bot's own to everyone, or within the private scope of the member `scope`. A visitor's
 * scope is with the business, so agents get that too, though their role gives them no scope to show it in.
 */
export async function post(
  ctx: Context,
  chat: ChatRecord,
  { text, file }: Pick<HistoryItem, "text" | "file">,
  scope?: string,
): Promise<void> {
  const msgId = newMessageId(ctx.env.random);
  const params = file ? fileParams(file, text) : { content: textContent(text) };
  const asker = joinedMembers(chat).find(({ memberId }) => memberId === scope);
  const forTheTeam = !scope || asker?.side === "visitor";
  for (const member of joinedMembers(chat)) {
    if (scope && member !== asker && !(forTheTeam && member.side === "agent")) continue;
    const where = member === asker ? { type: "member", memberId: member.memberId } : undefined;
    await sendTo(ctx, [member], { event: "x.msg.new", params: { ...params, scope: where } }, { msgId });
    for (const part of descriptionEvents(msgId, file?.description?.text ?? ""))
      await sendTo(ctx, [member], part);
  }
  if (forTheTeam) await rememberOwn(ctx, chat, { msgId, text, file, agentsOnly: scope ? true : undefined });
}

export async function say(ctx: Context, chat: ChatRecord, text: string, scope?: string): Promise<void> {
  for (const part of splitText(text)) await post(ctx, chat, { text: part }, scope);
}

export function addMember(
  { tx }: Context,
  chat: ChatRecord,
  details: Omit<Member, "introduced" | "forwardTo" | "unsent">,
): Member {
  const member = { ...details, introduced: [], forwardTo: [], unsent: 0 };
  chat.members.push(member);
  tx.put(memberConnections, member.connId, chat.id);
  return member;
}

/** Makes the member's connection. `sendGroupInvitation` follows once its queue exists. */
export async function inviteContact(
  ctx: Context,
  chat: ChatRecord,
  side: Member["side"],
  contactId: ConnId,
  person: Person,
): Promise<void> {
  if (chat.members.some((member) => member.contactId === contactId)) return;
  const connId = await ctx.agent.createConnection(ctx.tx, { pq: false });
  addMember(ctx, chat, {
    ...person,
    memberId: newMessageId(ctx.env.random),
    connId,
    side,
    contactId,
    joined: false,
  });
}

export async function sendGroupInvitation(
  ctx: Context,
  chat: ChatRecord,
  { memberId, side, contactId, connRequest }: Member,
): Promise<void> {
  if (!contactId || !connRequest || !(await ctx.tx.get(contacts, contactId))) return;
  const { businessId, customerId } = chat;
  const { groupProfile } = ctx.identity;
  // Each side sees the chat under the other's name.
  const forAgent = side === "agent";
  const groupInvitation = {
    fromMember: { memberId: businessId, memberRole: "owner" },
    invitedMember: { memberId, memberRole: "member" },
    connRequest,
    groupProfile: forAgent
      ? {
          displayName: chat.customer.displayName,
          fullName: "",
          groupPreferences: groupProfile.groupPreferences,
        }
      : groupProfile,
    business: { chatType: forAgent ? "customer" : "business", businessId, customerId },
  } as const;
  await sendEvent(ctx, contactId, { event: "x.grp.inv", params: { groupInvitation } });
}

/** Announces the newcomer, has it connect to each member, and sends it the history (`introduceToAll`). */
export async function admitMember(ctx: Context, chat: ChatRecord, newcomer: Member): Promise<void> {
  const others = joinedMembers(chat);
  newcomer.joined = true;
  await sendTo(ctx, others, { event: "x.grp.mem.new", params: { memberInfo: memberInfo(newcomer) } });
  for (const other of others) {
    await sendTo(ctx, [newcomer], { event: "x.grp.mem.intro", params: { memberInfo: memberInfo(other) } });
    newcomer.introduced.push(other.memberId);
    newcomer.forwardTo.push(other.memberId);
    other.forwardTo.push(newcomer.memberId);
  }
  const items = await readHistory(ctx.tx, chat.id);
  const shown = items.filter(({ agentsOnly }) => !agentsOnly || newcomer.side === "agent");
  for (const event of shown.flatMap((item) => replayEvents(ctx, item))) await sendTo(ctx, [newcomer], event);
  ctx.log(
    `chat ${chat.id}: ${newcomer.side === "agent" ? newcomer.profile.displayName : "the visitor's app"} joined`,
  );
}

/** Forgets a member and tells nobody. */
export async function dropMember(ctx: Context, chat: ChatRecord, { connId }: Member): Promise<void> {
  chat.members = chat.members.filter((member) => member.connId !== connId);
  ctx.tx.delete(memberConnections, connId);
  await ctx.agent.deleteConnection(ctx.tx, connId);
}

/**
 * An app deletes its connection to a member, unread, when it hears from us that the member or the chat is gone.
 * So it first gets from us what may be waiting there: all since it last wrote. It drops what it already has.
 */
async function repeatUnread(ctx: Context, chat: ChatRecord, author?: Member): Promise<void> {
  const items = await readHistory(ctx.tx, chat.id);
  for (const reader of joinedMembers(chat).filter(({ widget }) => !widget)) {
    const unread = items
      .slice(items.map(({ memberId }) => memberId).lastIndexOf(reader.memberId) + 1)
      .filter(
        (item) => item.directTo?.includes(reader.memberId) && (!author || item.memberId === author.memberId),
      );
    for (const event of unread.flatMap((item) => replayEvents(ctx, item))) await sendTo(ctx, [reader], event);
  }
}

/** Closes the member's queue and reads what is left in it. The event `DRAINED` goes on from there. */
export async function drainMember(ctx: Context, member: Member, purpose: Member["draining"]): Promise<void> {
  member.draining ??= purpose;
  await ctx.agent.drainConnection(ctx.tx, member.connId, { suspend: true });
}

/** Removes a member, once we have heard all that it sent. */
export const dismissMember = (ctx: Context, chat: ChatRecord, member: Member): Promise<void> =>
  member.joined ? drainMember(ctx, member, "toRemove") : dropMember(ctx, chat, member);

export async function removeMember(ctx: Context, chat: ChatRecord, member: Member): Promise<void> {
  if (member.joined) {
    await repeatUnread(ctx, chat, member);
    await sendTo(ctx, joinedMembers(chat), { event: "x.grp.mem.del", params: { memberId: member.memberId } });
  }
  await dropMember(ctx, chat, member);
}

/** Deletes a direct connection, with notice if someone is at the other end. */
export async function deleteContact(ctx: Context, connId: ConnId): Promise<void> {
  const contact = await ctx.tx.get(contacts, connId);
  if (contact?.connected) await sendEvent(ctx, connId, { event: "x.direct.del", params: {} });
  ctx.tx.delete(contacts, connId);
  await ctx.agent.deleteConnection(ctx.tx, connId);
}

/** Ends the chat, once we have passed on what its members sent to each other through us. */
export async function closeChat(ctx: Context, chat: ChatRecord, reason: string): Promise<void> {
  if (chat.closing) return;
  chat.closing = reason;
  ctx.tx.delete(calls, chat.id);
  const members = joinedMembers(chat);
  if (members.length > 1) for (const member of members) await drainMember(ctx, member, "toClose");
}

export async function deleteChat(ctx: Context, chat: ChatRecord, reason: string): Promise<void> {
  const { tx } = ctx;
  await repeatUnread(ctx, chat);
  await sendTo(ctx, joinedMembers(chat), { event: "x.grp.del", params: {} });
  for (const member of chat.members) await dropMember(ctx, chat, member);
  for (const connId of chat.appContacts) await deleteContact(ctx, connId);
  await tx.clear(history(chat.id));
  if (chat.contactReqId) tx.delete(contactReqIds, chat.contactReqId);
  tx.delete(calls, chat.id);
  tx.delete(chats, chat.id);
  await count(tx, "openChats", -1);
  ctx.log(`chat ${chat.id} closed: ${reason}`);
}

/** What we pass on of someone's profile. Its picture stays only if an introduction can still carry it. */
export const memberProfile = ({ displayName, fullName, image }: Profile): Profile => ({
  displayName: displayName || "Visitor",
  fullName,
  image: image && image.length <= MAX_IMAGE_LENGTH ? image : undefined,
});

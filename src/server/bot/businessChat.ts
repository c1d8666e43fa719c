// A business chat is a group that the bot owns and hosts. These functions change `chat` in place, and
// `changeChat` stores the result.

import type { ConnId } from "../../agent/events.js";
import { newMessageId } from "../../chat/chatProtocol/messages.js";
import type { ChatEvent } from "../../chat/chatProtocol/ownerEvents.js";
import { type MemberInfo, type Profile, textContent } from "../../chat/chatProtocol/types.js";
import { splitText } from "../../chat/text.js";
import { type Context, sendEvent } from "./context.js";
import { historyEvents, remember } from "./history.js";
import {
  type ChatRecord,
  chats,
  contactReqIds,
  contacts,
  count,
  history,
  type Member,
  memberConnections,
  type Person,
} from "./records.js";

/** The apps keep a picture under this many characters. */
const MAX_IMAGE_LENGTH = 12_500;

/** Runs `change` if the chat is open. A chat left with nobody on the visitor's side is closed. */
export async function changeChat(
  ctx: Context,
  id: number,
  change: (chat: ChatRecord) => void | Promise<void>,
): Promise<void> {
  const chat = await ctx.tx.get(chats, id);
  if (!chat) return;
  await change(chat);
  if (!(await ctx.tx.get(chats, id))) return;
  for (const member of chat.members)
    if (member.unsent > ctx.limits.unsentMessages) await removeMember(ctx, chat, member);
  if (chat.members.some(({ side }) => side === "visitor")) ctx.tx.put(chats, id, chat);
  else await closeChat(ctx, chat, "the visitor has left");
}

export const joinedMembers = (chat: ChatRecord): Member[] => chat.members.filter(({ joined }) => joined);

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
  msgId = newMessageId(ctx.env.random),
): Promise<void> {
  for (const member of members) {
    await sendEvent(ctx, member.connId, event, msgId);
    member.unsent++;
  }
}

export const rememberOwn = (ctx: Context, chat: ChatRecord, msgId: string, text: string): Promise<void> =>
  remember(ctx, chat.id, {
    msgId,
    memberId: chat.businessId,
    memberName: ctx.identity.profile.displayName,
    text,
  });

export async function say(ctx: Context, chat: ChatRecord, text: string): Promise<void> {
  for (const part of splitText(text)) {
    const msgId = newMessageId(ctx.env.random);
    const event = { event: "x.msg.new", params: { content: textContent(part) } } as const;
    await sendTo(ctx, joinedMembers(chat), event, msgId);
    await rememberOwn(ctx, chat, msgId, part);
  }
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
  { memberId, side, contactId }: Member,
  connRequest: string,
): Promise<void> {
  if (!contactId) return;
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
  for (const event of await historyEvents(ctx.tx, chat.id)) await sendTo(ctx, [newcomer], event);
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

export async function removeMember(ctx: Context, chat: ChatRecord, member: Member): Promise<void> {
  if (member.joined) {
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

export async function closeChat(ctx: Context, chat: ChatRecord, reason: string): Promise<void> {
  const { tx } = ctx;
  await sendTo(ctx, joinedMembers(chat), { event: "x.grp.del", params: {} });
  for (const member of chat.members) await dropMember(ctx, chat, member);
  for (const connId of chat.appContacts) await deleteContact(ctx, connId);
  await tx.clear(history(chat.id));
  if (chat.contactReqId) tx.delete(contactReqIds, chat.contactReqId);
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

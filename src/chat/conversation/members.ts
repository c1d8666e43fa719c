// A group's members, and the connection to each (simplex-chat.md, "Decentralized design for chat groups").

import { parseInvitationUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { Bytes } from "../../smp/bytes.js";
import { StoreError } from "../../agent/store/store.js";
import { encodeChatMessage } from "../chatProtocol/messages.js";
import type { MemberInfo } from "../chatProtocol/types.js";
import type { ConnectionSecurity } from "../chatTypes.js";
import type { Change } from "./change.js";
import { disconnect, loseMember } from "./ending.js";
import { markDeleted } from "./history.js";
import { ownProfile } from "./lifecycle.js";
import { findMember } from "./messages.js";
import { addNotice } from "./order.js";
import { isBy } from "./receiveMessages.js";
import { items, type StoredMember, type StoredMessage } from "./records.js";

/** The messages of any further member still show, as long as they are forwarded. */
export const MAX_MEMBERS = 1000;

/** Each is a queue, and one more encryption of everything the visitor sends. Past it, the host forwards. */
export const MAX_CONNECTIONS = 200;

/** Handshakes that make keys and queues at the same time. */
export const MAX_HANDSHAKES = 4;

const MAX_INVITATION_LENGTH = 4000;

/** A name of nothing but invisible characters still has to show that someone is there. */
export const shownName = (name?: string): string => (name?.length ? name : "?");

/** Adds a member, or completes one who was only heard of. Undefined if they are known, or there is no room. */
export function addMember(
  change: Change,
  { memberId: id, memberRole: role, profile }: MemberInfo,
): StoredMember | undefined {
  const known = findMember(change, id);
  if (id === change.conversation.ownId || (known && known.status !== "outside")) return undefined;
  const fields = { id, role, name: shownName(profile.displayName), status: undefined };
  if (known) return Object.assign(known, fields);
  if (change.members.length >= MAX_MEMBERS)
    change.members = change.members.filter(({ status, connId }) => !status || connId);
  return change.members.length < MAX_MEMBERS ? change.members[change.members.push(fields) - 1] : undefined;
}

/** With an `invitation` we join the member's connection, and without one we invite the member. */
export function queueHandshake(
  { members, conversation }: Change,
  member: StoredMember,
  introducerId: string,
  invitation?: string,
): void {
  const full = members.filter(({ handshake }) => handshake).length >= MAX_CONNECTIONS;
  // A member who has a connection keeps it, so that an admin cannot take it over.
  if (
    full ||
    conversation.closing ||
    member.handshake ||
    member.status === "gone" ||
    (invitation?.length ?? 0) > MAX_INVITATION_LENGTH
  )
    return;
  Object.assign(member, { handshake: "queued", introducerId, invitation });
}

export const ownMemberInfo = (change: Change): Bytes =>
  encodeChatMessage({
    event: "x.grp.mem.info",
    params: { memberId: change.conversation.ownId, profile: ownProfile(change) },
  });

/** Gives the free turns to the members who wait for one. */
export async function startHandshakes(change: Change): Promise<void> {
  const { tx, agent, members, conversation } = change;
  if (conversation.phase === "ended") return;
  let free = MAX_HANDSHAKES - members.filter(({ handshake }) => handshake === "starting").length;
  for (const member of members) {
    if (member.handshake !== "queued" || free <= 0) continue;
    const { invitation } = member;
    try {
      member.connId = await (invitation === undefined
        ? agent.createConnection(tx, { pq: false })
        : agent.joinConnection(tx, parseInvitationUri(invitation), ownMemberInfo(change), { pq: false }));
      Object.assign(member, { handshake: "starting", invitation: undefined });
      free--;
    } catch (error) {
      if (error instanceof StoreError) throw error;
      // The invitation is of no use. The member's messages go on being forwarded.
      await disconnect(change, member);
    }
  }
}

/** Their queue may still hold what they said before. */
export async function memberGone(
  change: Change,
  member: StoredMember,
  event: "left" | "memberRemoved",
  sentAt: number,
): Promise<void> {
  if (!member.status) await addNotice(change, { event, name: member.name }, { sentAt, authorId: member.id });
  // Someone who was never admitted has no earlier words to be heard.
  if (member.status === "outside") member.removedAt = 0;
  else if (event === "memberRemoved") member.removedAt = sentAt;
  member.status = "gone";
  await loseMember(change, member, "deletedByOwner");
}

/** The one step that reads the whole history. Only an admin can cause it, once for each member. */
export async function deleteMessagesOf(change: Change, memberId: string): Promise<void> {
  for (const { value } of await change.tx.list(items)) {
    if (
      value.item.type !== "message" ||
      value.item.deleted ||
      !isBy(change, value as StoredMessage, memberId)
    )
      continue;
    await markDeleted(change, value as StoredMessage, "moderator");
  }
}

export async function connectionSecurity({ tx, agent, members }: Change): Promise<ConnectionSecurity[]> {
  const connections: ConnectionSecurity[] = [];
  for (const { name, connId, handshake } of members) {
    const info = connId && handshake === "done" ? await agent.getConnectionInfo(tx, connId) : undefined;
    if (info?.securityCode) connections.push({ name, code: info.securityCode, postQuantum: info.pq });
  }
  return connections;
}

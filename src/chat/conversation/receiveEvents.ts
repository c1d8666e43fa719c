// Which member may cause what: `processGroupMessage` and `processDirectMessage` in Library/Subscriber.hs.

import { type VisitorEvent, visitorEvents } from "../chatProtocol/events.js";
import { type ChatMessage, decodeChatMessage, newMessageId } from "../chatProtocol/messages.js";
import type { Params } from "../chatProtocol/ownerEvents.js";
import { type Profile, roleAtLeast } from "../chatProtocol/types.js";
import type { Change } from "./change.js";
import { addNotice } from "./history.js";
import { end } from "./lifecycle.js";
import { addMember, deleteMessagesOf, memberGone, queueHandshake, shownName } from "./members.js";
import { findMember, isGroup } from "./messages.js";
import {
  firstSight,
  messageDelete,
  messageReaction,
  messageUpdate,
  newMessage,
  type Origin,
  outranks,
} from "./receiveMessages.js";
import type { StoredMember } from "./records.js";

type Message = ChatMessage<VisitorEvent>;

/** The events that are not among `isForwardedGroupMsg`. */
const NEVER_FORWARDED = /^x\.grp\.(link|msg|mem\.intro|mem\.fwd)/;

function updateProfile(change: Change, member: StoredMember, profile: Profile, announce: boolean): void {
  const { conversation } = change;
  const name = shownName(profile.displayName);
  if (member.blocked) return;
  if (announce && name !== member.name) addNotice(change, { event: "renamed", name });
  member.name = name;
  if (conversation.kind === "group" || member.id !== conversation.hostId) return;
  // A business chat wears its owner's profile, and has preferences of its own.
  change.profile = {
    ...profile,
    groupPreferences: isGroup(change) ? (change.profile.groupPreferences ?? {}) : undefined,
  };
}

function receiveForwarded(
  change: Change,
  { author: forwarder, time }: Origin,
  params: Params<"x.grp.msg.forward">,
): Promise<void> | undefined {
  const { memberId: id, memberName, msg, msgTs } = params;
  const message = decodeChatMessage(msg, visitorEvents);
  // `isMemberGrpFwdRelay`. Nobody speaks for the visitor.
  if (!roleAtLeast(forwarder.role, "admin") || id === change.conversation.ownId) return undefined;
  if (!message?.msgId || NEVER_FORWARDED.test(message.event)) return undefined;
  // The history has messages from people who left before the visitor came.
  const author = findMember(change, id) ?? { id, name: shownName(memberName), role: "author" };
  const said = Date.parse(msgTs);
  const stranger = !change.members.includes(author) && !message.event.startsWith("x.msg");
  return stranger
    ? undefined
    : receiveEvent(change, { author, time: said < time ? said : time, forwarded: true }, message);
}

function admit(
  change: Change,
  sender: StoredMember,
  { acceptance, role, memberId }: Params<"x.grp.link.acpt">,
): void {
  const { conversation } = change;
  const member = findMember(change, memberId);
  if (!outranks(sender, role)) return;
  if (member?.status === "outside" && acceptance === "accepted")
    Object.assign(member, { role, status: undefined });
  if (memberId !== conversation.ownId || conversation.phase !== "review") return;
  conversation.ownRole = role;
  if (acceptance !== "accepted") return;
  conversation.phase = "active";
  addNotice(change, { event: "admitted" });
}

function restrict(
  change: Change,
  sender: StoredMember,
  { memberId, memberRestrictions }: Params<"x.grp.mem.restrict">,
): void {
  let member = findMember(change, memberId);
  if (!outranks(sender, member?.role)) return;
  if (!member) {
    member = addMember(change, {
      memberId,
      memberRole: "author",
      profile: { displayName: "", fullName: "" },
    });
    if (member) member.status = "outside";
  }
  if (member) member.blocked = memberRestrictions.restriction === "blocked";
}

async function removeMember(
  change: Change,
  sender: StoredMember,
  { memberId, messages }: Params<"x.grp.mem.del">,
): Promise<void> {
  const { ownId, ownRole, phase } = change.conversation;
  const member = findMember(change, memberId);
  const role = memberId === ownId ? ownRole : member?.status !== "gone" && member?.role;
  if (!role || !outranks(sender, role, "admin")) return;
  if (messages) await deleteMessagesOf(change, memberId);
  await (member
    ? memberGone(change, member, "memberRemoved")
    : end(change, phase === "review" ? "rejected" : "removed"));
}

async function receiveGroupEvent(change: Change, origin: Origin, { event, params }: Message): Promise<void> {
  const { conversation } = change;
  const { author: sender } = origin;
  const isHost = sender.id === conversation.hostId;
  const isOwner = sender.role === "owner";
  switch (event) {
    case "x.grp.msg.forward":
      return receiveForwarded(change, origin, params);
    case "x.grp.link.mem":
      if (isHost) updateProfile(change, sender, params.profile, false);
      return;
    case "x.grp.link.acpt":
      admit(change, sender, params);
      return;
    case "x.grp.mem.new": {
      // `checkHostRole`
      const member =
        outranks(sender, params.memberInfo.memberRole, "admin") && addMember(change, params.memberInfo);
      if (!member) return;
      // With a scope, this is a candidate whom the visitor, as a moderator, is asked to review.
      if (params.scope) member.status = "outside";
      else addNotice(change, { event: "joined", name: member.name });
      return;
    }
    case "x.grp.mem.intro": {
      const member = isHost && roleAtLeast(sender.role, "admin") && addMember(change, params.memberInfo);
      if (!member) return;
      member.blocked ||= params.memberRestrictions?.restriction === "blocked";
      queueHandshake(change, member, sender.id);
      return;
    }
    case "x.grp.mem.fwd": {
      const { memberInfo, memberIntro } = params;
      const member = findMember(change, memberInfo.memberId);
      if (!outranks(sender, member?.role ?? memberInfo.memberRole, "admin")) return;
      const joining = member ?? addMember(change, memberInfo);
      if (joining) queueHandshake(change, joining, sender.id, memberIntro.groupConnReq);
      return;
    }
    case "x.grp.mem.role": {
      const { memberId, role } = params;
      const member = findMember(change, memberId);
      if (!outranks(sender, role, "admin")) return;
      if (member && outranks(sender, member.role)) member.role = role;
      if (memberId === conversation.ownId && outranks(sender, conversation.ownRole))
        conversation.ownRole = role;
      return;
    }
    case "x.grp.mem.restrict":
      restrict(change, sender, params);
      return;
    case "x.grp.mem.del":
      return removeMember(change, sender, params);
    case "x.grp.leave":
      return memberGone(change, sender, "left");
    case "x.grp.del":
      if (isOwner) await end(change, conversation.kind === "group" ? "groupDeleted" : "deletedByOwner");
      return;
    case "x.grp.info":
      if (!isOwner) return;
      if (conversation.kind === "group") change.profile = params.groupProfile;
      change.profile = { ...change.profile, groupPreferences: params.groupProfile.groupPreferences ?? {} };
      return;
    case "x.grp.prefs":
      if (isOwner) change.profile = { ...change.profile, ...params };
      return;
    default:
  }
}

export async function receiveEvent(change: Change, origin: Origin, message: Message): Promise<void> {
  const { author } = origin;
  const { event, params, msgId } = message;
  // An earlier event of the same batch may have ended the conversation.
  if (author.status || change.members.length === 0) return;
  if (isGroup(change) && msgId && event !== "x.grp.msg.forward" && !firstSight(change, author.id, msgId))
    return;
  switch (event) {
    case "x.msg.new":
      return newMessage(change, origin, msgId ?? newMessageId(change.env.random), params);
    case "x.msg.update":
      return messageUpdate(change, origin, params);
    case "x.msg.del":
      return messageDelete(change, author, params);
    case "x.msg.react":
      return messageReaction(change, author, params);
    case "x.info":
      updateProfile(change, author, params.profile, true);
      return;
    case "x.direct.del":
      if (!isGroup(change)) await end(change, "deletedByOwner");
      return;
    default:
      if (isGroup(change)) await receiveGroupEvent(change, origin, message);
  }
}

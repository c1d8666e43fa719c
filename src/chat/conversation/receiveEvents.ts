// Which member may cause what: `processGroupMessage` and `processDirectMessage` in Library/Subscriber.hs.

import { type VisitorEvent, visitorEvents } from "../chatProtocol/events.js";
import { type ChatMessage, decodeChatMessage, newMessageId } from "../chatProtocol/messages.js";
import type { Params } from "../chatProtocol/ownerEvents.js";
import { type Profile, roleAtLeast } from "../chatProtocol/types.js";
import type { EndReason } from "../chatTypes.js";
import { fileCancelled, fileDescribed } from "../files/fileEvents.js";
import type { Change } from "./change.js";
import { keepEarly, takeEarly } from "./early.js";
import { disconnect, end } from "./ending.js";
import { getMessage, isKnownId } from "./history.js";
import { addMember, deleteMessagesOf, memberGone, queueHandshake, shownName } from "./members.js";
import { findMember, isGroup } from "./messages.js";
import { addNotice } from "./order.js";
import {
  firstSight,
  messageDelete,
  messageReaction,
  messageUpdate,
  newMessage,
  noteForwarded,
  type Origin,
  outranks,
} from "./receiveMessages.js";
import type { EarlyEvent, StoredMember } from "./records.js";

type Message = ChatMessage<VisitorEvent>;
type AboutMessage = Extract<VisitorEvent, { event: EarlyEvent["event"] }>;

/** The events that are not among `isForwardedGroupMsg`. */
const NEVER_FORWARDED = /^x\.grp\.(link|msg|mem\.intro|mem\.fwd)/;

/** Nothing follows a member's own last word, so their queue need not be read any further. */
async function hangUp(change: Change, { author, forwarded }: Origin): Promise<void> {
  if (!forwarded) await disconnect(change, author);
}

async function endBy(change: Change, origin: Origin, reason: EndReason): Promise<void> {
  await hangUp(change, origin);
  await end(change, reason);
}

/** With `sentAt`, a new name is announced. */
async function updateProfile(
  change: Change,
  member: StoredMember,
  profile: Profile,
  sentAt?: number,
): Promise<void> {
  const { conversation } = change;
  const name = shownName(profile.displayName);
  if (member.blocked) return;
  if (sentAt && name !== member.name) await addNotice(change, { event: "renamed", name }, { sentAt });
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

async function admit(
  change: Change,
  { author: sender, time: sentAt }: Origin,
  { acceptance, role, memberId }: Params<"x.grp.link.acpt">,
): Promise<void> {
  const { conversation } = change;
  const member = findMember(change, memberId);
  if (!outranks(sender, role)) return;
  if (member?.status === "outside" && acceptance === "accepted")
    Object.assign(member, { role, status: undefined });
  if (memberId !== conversation.ownId || conversation.phase !== "review") return;
  conversation.ownRole = role;
  if (acceptance !== "accepted") return;
  conversation.phase = "active";
  conversation.privateScope &&= false;
  await addNotice(change, { event: "admitted" }, { sentAt });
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
  origin: Origin,
  { memberId, messages }: Params<"x.grp.mem.del">,
): Promise<void> {
  const { ownId, ownRole, phase } = change.conversation;
  const member = findMember(change, memberId);
  const role = memberId === ownId ? ownRole : member?.status !== "gone" && member?.role;
  if (!role || !outranks(origin.author, role, "admin")) return;
  if (messages) await deleteMessagesOf(change, memberId);
  if (!member) return endBy(change, origin, phase === "review" ? "rejected" : "removed");
  // What is still in their queue would have been deleted too.
  if (messages) member.blocked = true;
  await memberGone(change, member, "memberRemoved", origin.time);
}

async function receiveGroupEvent(change: Change, origin: Origin, { event, params }: Message): Promise<void> {
  const { conversation } = change;
  const { author: sender, time: sentAt } = origin;
  const isHost = sender.id === conversation.hostId;
  const isOwner = sender.role === "owner";
  switch (event) {
    case "x.grp.msg.forward":
      return receiveForwarded(change, origin, params);
    case "x.grp.link.mem":
      if (isHost) await updateProfile(change, sender, params.profile);
      return;
    case "x.grp.link.acpt":
      return admit(change, origin, params);
    case "x.grp.mem.new": {
      // `checkHostRole`
      const member =
        outranks(sender, params.memberInfo.memberRole, "admin") && addMember(change, params.memberInfo);
      if (!member) return;
      // With a scope, this is a candidate whom the visitor, as a moderator, is asked to review.
      if (params.scope) member.status = "outside";
      else
        await addNotice(
          change,
          { event: "joined", name: member.name },
          { sentAt, authorId: member.id, forwarded: true },
        );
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
      return removeMember(change, origin, params);
    case "x.grp.leave":
      await hangUp(change, origin);
      return memberGone(change, sender, "left", sentAt);
    case "x.grp.del":
      if (isOwner)
        await endBy(change, origin, conversation.kind === "group" ? "groupDeleted" : "deletedByOwner");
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

async function actOnMessage(change: Change, author: StoredMember, message: AboutMessage): Promise<void> {
  const { event, params } = message;
  const awaitsFile = event.includes("file") && (await getMessage(change, params.msgId))?.standIn;
  if (awaitsFile || !(await isKnownId(change, params.msgId))) {
    if (isGroup(change)) keepEarly(change, { event, params, authorId: author.id } as EarlyEvent);
  } else if (event === "x.msg.del") await messageDelete(change, author, params);
  else if (event === "x.msg.react") await messageReaction(change, author, params);
  else if (event === "x.msg.file.descr") await fileDescribed(change, author, params);
  else await fileCancelled(change, author, params);
}

async function actOnEarly(change: Change, author: StoredMember, msgId: string): Promise<void> {
  for (const early of takeEarly(change, msgId)) {
    // The author may be no member of ours, if a forwarder speaks for them.
    const sender = early.authorId === author.id ? author : findMember(change, early.authorId);
    if (sender) await actOnMessage(change, sender, early);
  }
}

/** A member who is gone is still heard on what came before. Within the second of a removal, only on messages. */
function isHeard({ author: { status, removedAt }, time }: Origin, event: string): boolean {
  if (status !== "gone") return !status;
  const isMessage = /^x\.(msg|file|grp\.msg)\./.test(event);
  return isMessage ? time <= (removedAt ?? Infinity) : time < (removedAt ?? 0);
}

export async function receiveEvent(change: Change, origin: Origin, message: Message): Promise<void> {
  const { author, forwarded } = origin;
  const { event, params, msgId } = message;
  // An earlier event of the same batch may have ended the conversation.
  if (!isHeard(origin, event) || change.members.length === 0) return;
  if (forwarded && msgId && event === "x.msg.new") await noteForwarded(change, origin, msgId);
  if (isGroup(change) && msgId && event !== "x.grp.msg.forward" && !firstSight(change, author.id, msgId))
    return;
  switch (event) {
    case "x.msg.new": {
      const id = msgId ?? newMessageId(change.env.random);
      await newMessage(change, origin, id, params);
      return actOnEarly(change, author, id);
    }
    case "x.msg.update":
      await messageUpdate(change, origin, params);
      return actOnEarly(change, author, params.msgId);
    case "x.msg.del":
    case "x.msg.react":
    case "x.msg.file.descr":
    case "x.file.cancel":
      return actOnMessage(change, author, message);
    case "x.info":
      return updateProfile(change, author, params.profile, origin.time);
    case "x.direct.del":
      if (!isGroup(change)) await endBy(change, origin, "deletedByOwner");
      return;
    default:
      if (isGroup(change)) await receiveGroupEvent(change, origin, message);
  }
}

// What each of the agent's events means for the conversation: Simplex.Chat.Library.Subscriber.

import { formatConnReqUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { AgentEvent, ConnEvent, MsgIntegrity } from "../../agent/events.js";
import type { Bytes } from "../../smp/bytes.js";
import { toAppLink } from "../appLink.js";
import { type VisitorEvent, visitorEvents } from "../chatProtocol/events.js";
import { optional } from "../chatProtocol/json.js";
import { type ChatMessage, encodeChatMessage, parseChatMessages } from "../chatProtocol/messages.js";
import type { Params } from "../chatProtocol/ownerEvents.js";
import type { Change } from "./change.js";
import { addNotice, getMessage, putItem } from "./history.js";
import { addWelcome, closed, disconnect, end, loseMember, ownProfile } from "./lifecycle.js";
import { ownMemberInfo, shownName, startHandshakes } from "./members.js";
import { findMember } from "./messages.js";
import { receiveEvent } from "./receiveEvents.js";
import type { StoredMember } from "./records.js";
import { postHeld, sendOn, setStatus } from "./send.js";

/** From this chat version on, the owner reads the message in a request and leaves the welcome to the link. */
const SHORT_LINK_DATA_VERSION = 16;

/** `smallGroupsRcptsMemLimit`: in a larger group nobody sends delivery receipts. */
const RECEIPTS_MEMBER_LIMIT = 20;

/** More than an app can put in one body without compressing it. */
const MAX_BATCH = 255;

type Message = ChatMessage<VisitorEvent>;

/** What cannot be read is skipped, like an unknown event. */
const readMessages = (body: Bytes): Message[] =>
  optional(() => parseChatMessages(body, visitorEvents))(body)?.slice(0, MAX_BATCH) ?? [];

function checkIntegrity(change: Change, integrity: MsgIntegrity, { blocked }: StoredMember): void {
  if (integrity !== "ok" && !blocked)
    addNotice(change, { event: integrity === "skipped" ? "gap" : "brokenChain" });
}

async function joinGroup(
  change: Change,
  host: StoredMember,
  { groupLinkInvitation, widget }: Params<"x.grp.link.inv">,
): Promise<void> {
  const { conversation } = change;
  const {
    fromMember,
    fromMemberName,
    invitedMember,
    groupProfile,
    accepted = "accepted",
    business,
  } = groupLinkInvitation;
  Object.assign(host, {
    id: fromMember.memberId,
    role: fromMember.memberRole,
    name: shownName(fromMemberName),
  });
  Object.assign(conversation, {
    kind: business ? "business" : "group",
    ownId: invitedMember.memberId,
    ownRole: invitedMember.memberRole,
    hostId: host.id,
    continueInApp: widget?.continueInApp,
    // `acceptanceToStatus`
    phase: accepted !== "accepted" || groupProfile.memberAdmission?.review === "all" ? "review" : "active",
  });
  change.profile = { ...groupProfile, groupPreferences: groupProfile.groupPreferences ?? {} };
  const welcome = await getMessage(change, conversation.welcomeId ?? "");
  if (welcome) putItem(change, { ...welcome, authorId: host.id });
}

/** The answer to our request says what the address is. A full link did not. */
async function hostConfirmed(
  change: Change,
  host: StoredMember,
  connId: string,
  message?: Message,
): Promise<void> {
  const { tx, agent, conversation } = change;
  const info = encodeChatMessage({ event: "x.info", params: { profile: ownProfile(change) } });
  // A host who rejects waits for this too, before it forgets us.
  await agent.allowConnection(tx, connId, info);
  // The agent holds what we send until the handshake is over.
  host.handshake = "done";
  if (message?.event === "x.grp.link.inv") await joinGroup(change, host, message.params);
  else if (message?.event === "x.info") {
    conversation.kind = "contact";
    conversation.phase = "active";
    change.profile = { ...message.params.profile, groupPreferences: undefined };
    host.name = shownName(message.params.profile.displayName);
  } else return end(change, "rejected");

  const isRecent = Number(message.v?.split("-").pop()) >= SHORT_LINK_DATA_VERSION;
  const { kind, requestId } = conversation;
  if (isRecent && kind === "group") await addWelcome(change, change.profile.description);
  if (isRecent && kind !== "group") await setStatus(change, requestId, "delivered");
  else if (requestId) conversation.held.unshift(requestId);
}

async function memberConfirmed(
  change: Change,
  member: StoredMember,
  connId: string,
  message?: Message,
): Promise<void> {
  if (message?.event === "x.grp.mem.info" && message.params.memberId === member.id) {
    await change.agent.allowConnection(change.tx, connId, ownMemberInfo(change));
    member.handshake = "sndReady";
  } else await disconnect(change, member);
}

async function receive(
  change: Change,
  sender: StoredMember,
  event: AgentEvent & { type: "MSG" },
): Promise<void> {
  const { tx, agent, conversation, members } = change;
  const messages = readMessages(event.body);
  const isNews = messages.some(({ event }) => event === "x.msg.new" || event === "x.grp.msg.forward");
  if (isNews && members.filter(({ status }) => !status).length < RECEIPTS_MEMBER_LIMIT) {
    await agent.ackMessage(tx, event.connId, event.receipt);
  }
  checkIntegrity(change, event.integrity, sender);
  conversation.joinedAt ??= event.brokerTs;
  for (const message of messages) {
    const link =
      message.event === "x.widget.invitation" &&
      sender.id === conversation.hostId &&
      toAppLink(message.params);
    if (link) tx.afterCommit(() => change.onAppLink(link));
    await receiveEvent(change, { author: sender, time: event.brokerTs }, message);
  }
}

async function memberEvent(change: Change, member: StoredMember, event: AgentEvent): Promise<void> {
  const { conversation } = change;
  const isHost = member.id === conversation.hostId;
  const introducer = findMember(change, member.introducerId);
  if (member.handshake === "starting" && endsTurn(event)) member.handshake = "waiting";
  switch (event.type) {
    case "INV": {
      const params = {
        memberId: member.id,
        memberIntro: { groupConnReq: formatConnReqUri(event.invitation) },
      };
      return sendOn(change, introducer?.connId, { event: "x.grp.mem.inv", params });
    }
    case "JOINED":
      if (!isHost && member.handshake === "waiting") member.handshake = "sndReady";
      if (conversation.phase !== "requesting") return;
      conversation.phase = "waiting";
      return setStatus(change, conversation.requestId, "sent");
    case "CONF":
      return (isHost ? hostConfirmed : memberConfirmed)(
        change,
        member,
        event.connId,
        readMessages(event.connInfo)[0],
      );
    case "CON":
      member.handshake = "done";
      // The introducer can stop forwarding.
      return sendOn(change, introducer?.connId, { event: "x.grp.mem.con", params: { memberId: member.id } });
    case "MSG":
      return receive(change, member, event);
    case "GAP":
      checkIntegrity(change, event.integrity, member);
      return;
    case "SENT":
      return setStatus(change, event.tag, "sent");
    case "RCVD":
      return setStatus(change, event.tag, "delivered");
    case "MERR":
      if (event.fault === "auth" || event.fault === "blocked")
        return loseMember(change, member, "unreachable");
      return setStatus(change, event.tag, "failed");
    case "FAILED":
      return loseMember(change, member, "unreachable");
    case "LOST":
      // Our queues share a router. The host's is the one that brings introductions and forwarded messages.
      return isHost ? end(change, "queueLost") : loseMember(change, member, "queueLost");
    case "RSYNC":
      if (event.state === "agreed" && !member.blocked) addNotice(change, { event: "securityCodeChanged" });
      return;
    case "ERR":
      if (!member.blocked) addNotice(change, { event: "undecryptable" });
      return;
    default:
  }
}

/** Our part of a handshake is over, or is stuck at the member's router and must not hold up the others. */
const endsTurn = (event: ConnEvent): boolean =>
  event.type === "MWARN" ? event.failure !== undefined && event.failure.fault !== "network" : true;

export async function processAgentEvent(change: Change, event: AgentEvent): Promise<void> {
  if (event.type === "DELETED") closed(change, event.connId);
  const member = change.members.find(({ connId }) => connId === event.connId);
  if (!member) return;
  await memberEvent(change, member, event);
  await postHeld(change);
  await startHandshakes(change);
}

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
import {
  disconnect,
  end,
  endIfAlone,
  heardFrom,
  loseMember,
  resume,
  stopSending,
  suspend,
} from "./ending.js";
import { getMessage, putItem } from "./history.js";
import { addWelcome, answerLost, closed, ownProfile } from "./lifecycle.js";
import { ownMemberInfo, shownName, startHandshakes } from "./members.js";
import { findMember, isReachable, mainMember } from "./messages.js";
import { addNotice } from "./order.js";
import { receiveEvent } from "./receiveEvents.js";
import type { StoredMember } from "./records.js";
import { checkClock, routerNow } from "./routerTime.js";
import { postHeld, sendOn, setStatus, showToReviewers } from "./send.js";

/** From this chat version on, the owner reads the message in a request and leaves the welcome to the link. */
const SHORT_LINK_DATA_VERSION = 16;

/** `smallGroupsRcptsMemLimit`: in a larger group nobody sends delivery receipts. */
const RECEIPTS_MEMBER_LIMIT = 20;

/** More than an app can put in one body without compressing it. */
const MAX_BATCH = 255;

/** More than our clock can be off by without our knowing. */
const STALE_TYPING = 90_000;

type Message = ChatMessage<VisitorEvent>;

/** What cannot be read is skipped, like an unknown event. */
const readMessages = (body: Bytes): Message[] =>
  optional(() => parseChatMessages(body, visitorEvents))(body)?.slice(0, MAX_BATCH) ?? [];

async function checkIntegrity(
  change: Change,
  integrity: MsgIntegrity,
  { id: authorId, blocked }: StoredMember,
  sentAt?: number,
): Promise<void> {
  if (integrity !== "ok" && !blocked)
    await addNotice(change, { event: integrity === "skipped" ? "gap" : "brokenChain" }, { sentAt, authorId });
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
  // The agent holds what we send until the handshake is over.
  host.handshake = "done";
  if (message?.event === "x.grp.link.inv") await joinGroup(change, host, message.params);
  else if (message?.event === "x.info") {
    conversation.kind = "contact";
    conversation.phase = "active";
    change.profile = { ...message.params.profile, groupPreferences: undefined };
    host.name = shownName(message.params.profile.displayName);
  }
  const info = encodeChatMessage({ event: "x.info", params: { profile: ownProfile(change) } });
  // A host who rejects waits for this too, before it forgets us.
  await agent.allowConnection(tx, connId, info);
  if (message?.event !== "x.grp.link.inv" && message?.event !== "x.info") {
    await disconnect(change, host);
    return end(change, "rejected");
  }

  const isRecent = Number(message.v?.split("-").pop()) >= SHORT_LINK_DATA_VERSION;
  const { kind, requestId } = conversation;
  if (isRecent && kind === "group") await addWelcome(change, change.profile.description);
  if (isRecent && kind !== "group") await setStatus(change, requestId, "delivered");
  else if (requestId) conversation.held.unshift(requestId);
  if (conversation.phase === "review") await showToReviewers(change);
}

const isMemberInfo = ({ id }: StoredMember, message?: Message): boolean =>
  message?.event === "x.grp.mem.info" && message.params.memberId === id;

async function memberConfirmed(
  change: Change,
  member: StoredMember,
  connId: string,
  message?: Message,
): Promise<void> {
  if (isMemberInfo(member, message)) {
    await change.agent.allowConnection(change.tx, connId, ownMemberInfo(change));
    member.handshake = "sndReady";
  } else await disconnect(change, member);
}

/** Our own events, which only the host may send. They leave nothing in the store. */
function receiveFromBot(change: Change, { event, params }: Message, brokerTs: number): void {
  const link = event === "x.widget.invitation" && toAppLink(params);
  if (link) change.tx.afterCommit(() => change.onAppLink(link));
  if (event === "x.widget.typing" && routerNow(change) - brokerTs < STALE_TYPING)
    change.tx.afterCommit(() => change.onTyping(true));
}

async function receive(
  change: Change,
  sender: StoredMember,
  event: AgentEvent & { type: "MSG" },
): Promise<void> {
  const { tx, agent, conversation, members } = change;
  const messages = readMessages(event.body);
  const isNews = messages.some(({ event }) => event === "x.msg.new" || event === "x.grp.msg.forward");
  if (
    isNews &&
    sender.handshake !== "draining" &&
    members.filter(({ status }) => !status).length < RECEIPTS_MEMBER_LIMIT
  ) {
    await agent.ackMessage(tx, event.connId, event.receipt);
  }
  heardFrom(change, sender);
  checkClock(change, event.brokerTs);
  await checkIntegrity(change, event.integrity, sender, event.brokerTs);
  conversation.joinedAt ??= event.brokerTs;
  for (const message of messages) {
    if (sender.id === conversation.hostId) receiveFromBot(change, message, event.brokerTs);
    await receiveEvent(change, { author: sender, time: event.brokerTs }, message);
  }
}

async function handshakeEvent(change: Change, member: StoredMember, event: AgentEvent): Promise<void> {
  const { conversation } = change;
  const isHost = member.id === conversation.hostId;
  const introducer = findMember(change, member.introducerId);
  const introducerConnId = introducer && isReachable(introducer) ? introducer.connId : undefined;
  if (member.handshake === "starting" && endsTurn(event)) member.handshake = "waiting";
  switch (event.type) {
    case "INV": {
      // Nobody is left to pass the invitation on.
      if (!introducerConnId) return disconnect(change, member);
      const params = {
        memberId: member.id,
        memberIntro: { groupConnReq: formatConnReqUri(event.invitation) },
      };
      return sendOn(change, introducerConnId, { event: "x.grp.mem.inv", params });
    }
    case "JOINED":
      if (!isHost && member.handshake === "waiting") member.handshake = "sndReady";
      if (conversation.phase !== "requesting") return;
      conversation.phase = "waiting";
      return setStatus(change, conversation.requestId, "sent");
    case "CONF": {
      const [message] = readMessages(event.connInfo);
      if (!isHost) return memberConfirmed(change, member, event.connId, message);
      checkClock(
        change,
        event.brokerTs,
        change.window.find(({ key }) => key >= conversation.firstKey),
      );
      return hostConfirmed(change, member, event.connId, message);
    }
    case "CON":
      member.handshake = "done";
      member.stalled = undefined;
      // The introducer can stop forwarding.
      return sendOn(change, introducerConnId, { event: "x.grp.mem.con", params: { memberId: member.id } });
    default:
  }
}

/** Whether the connection works at all. */
async function healthEvent(change: Change, member: StoredMember, event: AgentEvent): Promise<void> {
  const { conversation } = change;
  const unanswered = conversation.phase === "waiting" || conversation.phase === "requesting";
  switch (event.type) {
    case "MERR":
      if (event.fault === "auth" || event.fault === "blocked") await stopSending(change, member);
      return;
    case "FAILED":
      if (!event.expired) return loseMember(change, member, "unreachable");
      await checkIntegrity(change, "skipped", member);
      if (unanswered) return answerLost(change);
      member.stalled = true;
      return loseMember(change, member, "connectionBroken");
    case "STALLED":
      if (unanswered) return answerLost(change);
      member.stalled = true;
      return;
    case "RSYNC":
      if (event.state === "ok") member.stalled = undefined;
      if (event.state === "agreed" && !member.blocked)
        await addNotice(change, { event: "securityCodeChanged" });
      return;
    case "DRAINED":
      member.hasBacklog = undefined;
      conversation.overdue = conversation.waitChecked;
      return;
    default:
  }
}

async function routerEvent(change: Change, member: StoredMember, { type }: AgentEvent): Promise<void> {
  const isMain = member === mainMember(change);
  if (type === "REFUSED") member.refusedSince ??= change.env.clock.now();
  else if (type === "LOST" && isMain) await suspend(change, "queueLost");
  else if (type === "LOST") member.stalled = true;
  else if (type === "RESTORED") {
    member.refusedSince = member.stalled = undefined;
    if (isMain) resume(change);
  }
}

async function messageEvent(change: Change, member: StoredMember, event: AgentEvent): Promise<void> {
  switch (event.type) {
    case "MSG":
      return receive(change, member, event);
    case "GAP":
      return checkIntegrity(change, event.integrity, member);
    case "SENT":
      return setStatus(change, event.tag, "sent");
    case "RCVD":
      checkClock(change, event.brokerTs, await getMessage(change, event.tag ?? ""));
      return setStatus(change, event.tag, "delivered");
    case "MERR":
      // One that is held again is on its way to someone else.
      if (!change.conversation.held.includes(event.tag ?? "")) await setStatus(change, event.tag, "failed");
      return;
    case "ERR":
      if (!member.blocked) await addNotice(change, { event: "undecryptable" });
      return;
    default:
  }
}

/** Nothing is answered any more, but what was lost is still told, and nobody may pose as the member. */
async function drainingEvent(change: Change, member: StoredMember, event: AgentEvent): Promise<void> {
  const isImpostor = event.type === "CONF" && !isMemberInfo(member, readMessages(event.connInfo)[0]);
  if (event.type === "DRAINED" || isImpostor) await disconnect(change, member);
  else if (event.type === "FAILED" && event.expired) await checkIntegrity(change, "skipped", member);
}

/** Our part of a handshake is over, or is stuck at the member's router and must not hold up the others. */
const endsTurn = (event: ConnEvent): boolean =>
  event.type === "MWARN" ? event.failure !== undefined && event.failure.fault !== "network" : true;

export async function processAgentEvent(change: Change, event: AgentEvent): Promise<void> {
  if (event.type === "DELETED") closed(change, event.connId);
  const member = change.members.find(({ connId }) => connId === event.connId);
  if (!member) return;
  if (member.handshake === "draining") await drainingEvent(change, member, event);
  else {
    await handshakeEvent(change, member, event);
    await healthEvent(change, member, event);
  }
  await routerEvent(change, member, event);
  await messageEvent(change, member, event);
  await startHandshakes(change);
  await postHeld(change);
  if (change.members.length > 0) await endIfAlone(change);
}

// How a member is lost and a conversation ends. A queue is closed to its sender and read to the end before it is
// deleted, and the conversation lasts until the last one is.

import type { EndReason } from "../chatTypes.js";
import type { Change } from "./change.js";
import { removeItem } from "./history.js";
import { isGroup, isReachable } from "./messages.js";
import { addNotice } from "./order.js";
import type { StoredMember } from "./records.js";
import { reroute, sendOn, setStatus } from "./send.js";

/** For a queue that has nothing more to give. The agent sends what is in the outbox first. */
export async function disconnect({ tx, agent, totals }: Change, member: StoredMember): Promise<void> {
  const { connId } = member;
  member.connId = member.handshake = member.invitation = member.refusedSince = undefined;
  if (!connId) return;
  totals.closing.push(connId);
  await agent.deleteConnection(tx, connId);
}

/** `DRAINED` follows, and then `disconnect`. */
async function drain(change: Change, member: StoredMember): Promise<void> {
  const { connId, handshake } = member;
  if (!connId || !handshake) return disconnect(change, member);
  if (handshake === "draining") return;
  member.handshake = "draining";
  await change.agent.drainConnection(change.tx, connId, { suspend: true });
}

async function countLoss(change: Change, member: StoredMember, reason: EndReason): Promise<void> {
  const { conversation } = change;
  conversation.lastLoss = reason;
  conversation.waitingSince = change.env.clock.now();
  conversation.waitChecked = conversation.overdue = undefined;
  await reroute(change, member);
}

/** The conversation goes on as long as someone is connected, or may yet be. `reason` counts if nobody is. */
export async function loseMember(change: Change, member: StoredMember, reason: EndReason): Promise<void> {
  await drain(change, member);
  await countLoss(change, member, reason);
}

/** The member's router has refused a message. It may only have mislaid their queue, so ours stays open. */
export async function stopSending(change: Change, member: StoredMember): Promise<void> {
  if (!member.connId || member.handshake === "rcvOnly") return;
  Object.assign(member, { handshake: "rcvOnly", hasBacklog: true });
  await change.agent.drainConnection(change.tx, member.connId);
  await countLoss(change, member, "unreachable");
}

/** A member who writes after all that was waiting has been read is still there. */
export function heardFrom(change: Change, member: StoredMember): void {
  if (member.handshake !== "rcvOnly" || member.hasBacklog) return;
  member.handshake = "done";
  resume(change);
}

/** The first reason stands. */
export async function end(change: Change, reason: EndReason): Promise<void> {
  change.conversation.closing ??= reason;
  for (const member of change.members) await drain(change, member);
  await endIfAlone(change);
}

export async function failUnsent(change: Change): Promise<void> {
  for (const id of change.conversation.unsent) await setStatus(change, id, "failed");
}

async function showEnd(change: Change, reason: EndReason): Promise<void> {
  Object.assign(change.conversation, { phase: "ended", endReason: reason });
  await addNotice(change, { event: "ended", reason });
}

export async function endIfAlone(change: Change): Promise<void> {
  const { conversation } = change;
  const left = change.members.filter(({ connId, handshake }) => connId ?? handshake);
  if (left.some(({ handshake, hasBacklog }) => handshake !== "rcvOnly" || hasBacklog)) return;
  const reason = conversation.closing ?? conversation.lastLoss ?? "unreachable";
  await failUnsent(change);
  conversation.held = [];
  if (left.length > 0) return suspend(change, reason);
  resume(change);
  if (conversation.phase !== "ended") await showEnd(change, reason);
  conversation.closing = undefined;
  change.members = [];
  change.early = [];
}

/** For what may be a router's passing fault. It looks like an end, but nothing is given up. */
export async function suspend(change: Change, reason: EndReason): Promise<void> {
  const { conversation } = change;
  if (conversation.phase === "ended") return;
  conversation.suspended = conversation.phase;
  await showEnd(change, reason);
}

export function resume(change: Change): void {
  const { conversation, window } = change;
  if (!conversation.suspended) return;
  Object.assign(conversation, { phase: conversation.suspended, endReason: undefined, suspended: undefined });
  const notice = window.findLast(({ item }) => item.type === "notice" && item.event === "ended");
  if (notice && notice.key > conversation.firstKey) removeItem(change, notice);
}

/** The visitor gives the conversation up. Whoever can still be told would otherwise write into the void. */
export async function leave(change: Change): Promise<void> {
  const farewell = { event: isGroup(change) ? "x.grp.leave" : "x.direct.del", params: {} } as const;
  for (const member of change.members) {
    if (isReachable(member)) await sendOn(change, member.connId, farewell);
    await disconnect(change, member);
  }
  change.members = [];
  change.early = [];
}

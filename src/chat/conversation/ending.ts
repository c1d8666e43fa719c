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

/** The conversation goes on as long as someone is connected, or may yet be. `reason` counts if nobody is. */
export async function loseMember(change: Change, member: StoredMember, reason: EndReason): Promise<void> {
  const { conversation } = change;
  if (!conversation.closing && conversation.phase !== "ended") conversation.lastLoss = reason;
  conversation.waitingSince = change.env.clock.now();
  conversation.waitChecked = conversation.overdue = undefined;
  await drain(change, member);
  await reroute(change, member);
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
  const { conversation, members } = change;
  if (conversation.phase === "ended" && !conversation.suspended) return;
  for (const member of members) if (member.handshake === "rcvOnly") await drain(change, member);
  if (members.some(({ connId, handshake }) => connId ?? handshake)) return;
  await failUnsent(change);
  await showEnd(change, conversation.closing ?? conversation.lastLoss ?? "unreachable");
  Object.assign(conversation, { held: [], suspended: undefined, closing: undefined });
  change.members = [];
  change.early = [];
}

/** The router does not serve our queue. That looks like an end, but nothing is given up. */
export async function suspend(change: Change): Promise<void> {
  const { conversation } = change;
  if (conversation.phase === "ended") return;
  conversation.suspended = conversation.phase;
  await showEnd(change, "queueLost");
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

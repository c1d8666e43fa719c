// A call for the team stands until an agent joins the chat.

import { inviteContact, joinedAgents } from "../businessChat.js";
import { type Context, DAY, MINUTE, sendText } from "../context.js";
import { calls, type ChatRecord, type Member } from "../records.js";
import { availableAgents, team, type TeamMember } from "./roster.js";
import { describeChat } from "./summary.js";

export const placeIn = (chat: ChatRecord, { connId }: TeamMember): Member | undefined =>
  chat.members.find(({ contactId }) => contactId === connId);

/** The wait doubles, so that a chat that nobody wants does not drown the others. */
export const nextRoundAt = ({ env, remindMinutes }: Context, rounds: number): number =>
  env.clock.now() +
  Math.max(remindMinutes * MINUTE, Math.min(remindMinutes * MINUTE * 2 ** (rounds - 1), DAY));

/** An invitation shows only a name, so a note goes before it. */
export async function inviteToChat(ctx: Context, chat: ChatRecord, agent: TeamMember): Promise<void> {
  if (placeIn(chat, agent)) return;
  await sendText(ctx, agent.connId, await describeChat(ctx, chat), false);
  await inviteContact(ctx, chat, "agent", agent.connId, agent.person);
}

/** Invites the agent `name`, or else all who are available, `except` those who have just left the chat. */
export async function callTeam(
  ctx: Context,
  chat: ChatRecord,
  { name, except = [] }: { name?: string; except?: readonly Member[] } = {},
): Promise<void> {
  const { tx } = ctx;
  if (joinedAgents(chat).length === 0) {
    const call = await tx.get(calls, chat.id);
    const made = call && call.rounds > 0 ? call : { everyone: false, rounds: 1, dueAt: nextRoundAt(ctx, 1) };
    tx.put(calls, chat.id, { ...made, everyone: made.everyone || name === undefined });
    chat.waitingSince ??= ctx.env.clock.now();
  }
  const chosen =
    name === undefined ? await availableAgents(tx) : (await team(tx)).filter((agent) => agent.name === name);
  if (chosen.length === 0) ctx.log(`chat ${chat.id} waits: no agent is available`);
  for (const agent of chosen)
    if (!except.some(({ contactId }) => contactId === agent.connId)) await inviteToChat(ctx, chat, agent);
}

/** Sets a call for later, or with no `minutes` takes it back. One that has been made, or set earlier, stands. */
export async function callTeamLater(ctx: Context, chat: ChatRecord, minutes?: number): Promise<void> {
  const { tx, env } = ctx;
  const call = await tx.get(calls, chat.id);
  if (joinedAgents(chat).length > 0 || (call && call.rounds > 0)) return;
  if (minutes === undefined) {
    if (call) tx.delete(calls, chat.id);
    chat.waitingSince = undefined;
  } else {
    const dueAt = Math.min(call?.dueAt ?? Infinity, env.clock.now() + minutes * MINUTE);
    tx.put(calls, chat.id, { everyone: true, rounds: 0, dueAt });
    chat.waitingSince ??= env.clock.now();
  }
}

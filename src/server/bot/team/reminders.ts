// What becomes of the calls that nobody has answered.

import { changeChat } from "../changeChat.js";
import { type Context, sendText } from "../context.js";
import { calls, type ChatRecord } from "../records.js";
import { callTeam, inviteToChat, nextRoundAt, placeIn } from "./calls.js";
import { availableAgents, type TeamMember } from "./roster.js";
import { describeChats } from "./summary.js";

/** Makes the calls that were set for later, and repeats the others, in one message for each agent. */
export async function makeDueCalls(ctx: Context, isOpen: () => boolean): Promise<void> {
  const { tx, env } = ctx;
  const due = (await tx.list(calls)).filter(({ value }) => value.dueAt <= env.clock.now());
  if (due.length === 0) return;
  const agents = isOpen() ? await availableAgents(tx) : [];
  const unjoined: ChatRecord[] = [];
  for (const { key, value: call } of due) {
    if (call.rounds === 0) await changeChat(ctx, Number(key), (chat) => callTeam(ctx, chat));
    else if (agents.length > 0) {
      tx.put(calls, key, { ...call, rounds: call.rounds + 1, dueAt: nextRoundAt(ctx, call.rounds + 1) });
      await changeChat(ctx, Number(key), async (chat) => {
        if (call.everyone) await callTeam(ctx, chat);
        unjoined.push(chat);
      });
    }
  }
  for (const agent of agents) {
    const invited = unjoined.filter((chat) => placeIn(chat, agent));
    if (invited.length > 0)
      await sendText(ctx, agent.connId, `Nobody has joined yet:\n\n${await describeChats(ctx, invited)}`);
  }
}

/** For an agent who has just become available. Returns how many chats wait for them. */
export async function offerWaitingChats(ctx: Context, agent: TeamMember): Promise<number> {
  let waiting = 0;
  for (const { key, value: call } of await ctx.tx.list(calls)) {
    if (call.rounds === 0 || !call.everyone) continue;
    waiting++;
    await changeChat(ctx, Number(key), async (chat) => {
      if (!placeIn(chat, agent)) ctx.tx.put(calls, key, { ...call, rounds: 1, dueAt: nextRoundAt(ctx, 1) });
      await inviteToChat(ctx, chat, agent);
    });
  }
  return waiting;
}

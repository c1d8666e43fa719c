// The one way in which a chat changes: the change itself, then what follows from who is left in it.

import { closeChat, deleteChat, joinedAgents, removeMember, say } from "./businessChat.js";
import type { Context } from "./context.js";
import { calls, type ChatRecord, chats, type Member } from "./records.js";
import { callTeam } from "./team/calls.js";

const VISITOR_LEFT = "the visitor has left";

/** Runs `change` if the chat exists. */
export async function changeChat(
  ctx: Context,
  id: number,
  change: (chat: ChatRecord) => void | Promise<void>,
): Promise<void> {
  const chat = await ctx.tx.get(chats, id);
  if (!chat) return;
  const agentsBefore = joinedAgents(chat);
  await change(chat);
  for (const member of chat.members)
    if (member.unsent > ctx.limits.unsentMessages) await removeMember(ctx, chat, member);
  if (!chat.closing) await followUp(ctx, chat, agentsBefore);
  if (chat.closing && !chat.members.some(({ draining }) => draining))
    await deleteChat(ctx, chat, chat.closing);
  else ctx.tx.put(chats, id, chat);
}

async function followUp(ctx: Context, chat: ChatRecord, agentsBefore: readonly Member[]): Promise<void> {
  const attended = joinedAgents(chat).length > 0;
  const deserted = !attended && agentsBefore.length > 0;
  if (attended && agentsBefore.length === 0) ctx.tx.delete(calls, chat.id);
  if (chat.members.some(({ side }) => side === "visitor")) {
    chat.left = undefined;
    if (deserted && chat.waitingSince !== undefined) await callTeam(ctx, chat, { except: agentsBefore });
  } else if (!chat.left) {
    // The visitor's last words may still be on their way to `onMessage`, and it may call the team.
    chat.left = "undecided";
    await ctx.deliver({ chatId: chat.id });
  } else if (deserted) await closeChat(ctx, chat, VISITOR_LEFT);
}

/** Once `onMessage` has seen all that the visitor wrote. A chat that the team was to see stays until it has. */
export const afterVisitorLeft = (ctx: Context, id: number): Promise<void> =>
  changeChat(ctx, id, async (chat) => {
    if (chat.left !== "undecided") return;
    const call = await ctx.tx.get(calls, id);
    if (!call) return closeChat(ctx, chat, VISITOR_LEFT);
    chat.left = "kept";
    await say(
      ctx,
      chat,
      "The visitor has left, and cannot be answered here. Send /close when you have read this.",
    );
    if (call.rounds === 0) await callTeam(ctx, chat);
  });

// Routes each event of the agent layer to the part of the bot that owns its connection.

import type { AgentEvent } from "../../agent/events.js";
import { deleteChat } from "./businessChat.js";
import { changeChat } from "./changeChat.js";
import { onContactEvent } from "./contactEvents.js";
import { expireLinks } from "./contacts.js";
import { type Context, DAY } from "./context.js";
import { onMemberEvent } from "./memberEvents.js";
import { chats, contacts, memberConnections } from "./records.js";
import { queueRequest } from "./requests.js";

export async function onAgentEvent(ctx: Context, event: AgentEvent): Promise<void> {
  const { tx } = ctx;
  if (event.type === "REQ") return queueRequest(ctx, event.invitation, event.connInfo);
  const chatId = await tx.get(memberConnections, event.connId);
  if (event.type === "ERR" || event.type === "FAILED") {
    ctx.log(`${chatId === undefined ? "" : `chat ${chatId}: `}${event.fault}: ${event.cause}`);
  }
  if (chatId !== undefined) return changeChat(ctx, chatId, (chat) => onMemberEvent(ctx, chat, event));
  const contact = await tx.get(contacts, event.connId);
  if (contact) return onContactEvent(ctx, contact, event);
}

/** Ends what has run out of time. */
export async function sweep(ctx: Context): Promise<void> {
  const { idleDays } = ctx.limits;
  await expireLinks(ctx);
  for (const { value: chat } of await ctx.tx.list(chats)) {
    if (ctx.env.clock.now() - chat.lastActive > idleDays * DAY)
      await deleteChat(ctx, chat, `idle for ${idleDays} days`);
  }
}

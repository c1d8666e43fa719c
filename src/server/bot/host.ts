// Routes each agent event to the part of the bot that owns its connection.

import type { AgentEvent } from "../../agent/events.js";
import { changeChat, closeChat } from "./businessChat.js";
import { expireLinks, onContactEvent } from "./contacts.js";
import type { Context } from "./context.js";
import { onMemberEvent } from "./memberEvents.js";
import { addresses, chats, contacts, memberConnections } from "./records.js";
import { queueRequest } from "./requests.js";

export const ADDRESS_KEY = "business";

const DAY = 24 * 60 * 60_000;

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
  if (event.type === "LOST" && event.connId === (await tx.get(addresses, ADDRESS_KEY))?.connId) {
    ctx.log("the router has lost the address, so no new visitor can connect");
  }
}

/** Ends what has run out of time. */
export async function sweep(ctx: Context): Promise<void> {
  const { idleDays } = ctx.limits;
  await expireLinks(ctx);
  for (const { value: chat } of await ctx.tx.list(chats)) {
    if (ctx.env.clock.now() - chat.lastActive > idleDays * DAY)
      await closeChat(ctx, chat, `idle for ${idleDays} days`);
  }
}

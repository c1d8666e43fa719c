// What happens on a direct connection: an agent's, or that of a visitor's app.

import { formatConnReqUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { AgentEvent, ConnId } from "../../agent/events.js";
import { encodeChatMessage, parseChatMessages } from "../../chat/chatProtocol/messages.js";
import { chatEvents } from "../../chat/chatProtocol/ownerEvents.js";
import { deleteContact, inviteContact, memberProfile } from "./businessChat.js";
import { changeChat } from "./changeChat.js";
import { sendAppLink } from "./contacts.js";
import { type Context, sendText, stillRefused } from "./context.js";
import { agents, type Contact, contacts } from "./records.js";
import { obey } from "./team/commands.js";
import { enrol, removeAgent } from "./team/enrolment.js";

const FOR_THE_APP =
  "Accept the invitation here to continue your chat. Nobody reads what is written outside it.";

export async function onContactEvent(ctx: Context, contact: Contact, event: AgentEvent): Promise<void> {
  const { tx } = ctx;
  const { connId } = event;
  const { chatId, person, requestedBy } = contact;
  switch (event.type) {
    case "INV":
      contact.link = formatConnReqUri(event.invitation);
      tx.put(contacts, connId, contact);
      if (chatId !== undefined) await changeChat(ctx, chatId, (chat) => sendAppLink(ctx, chat, contact));
      else if (requestedBy) await sendText(ctx, requestedBy, contact.link);
      else ctx.linkReady(connId, contact.link);
      return;
    case "CONF": {
      const [message] = parseChatMessages(event.connInfo, chatEvents);
      if (message?.event !== "x.info" || ctx.env.clock.now() > contact.expiresAt)
        return deleteContact(ctx, connId);
      contact.person = { profile: memberProfile(message.params.profile), v: message.v };
      tx.put(contacts, connId, contact);
      const profile = chatId === undefined ? ctx.identity.teamProfile : ctx.identity.profile;
      return ctx.agent.allowConnection(
        tx,
        connId,
        encodeChatMessage({ event: "x.info", params: { profile } }),
      );
    }
    case "CON":
      if (!person) return;
      contact.connected = true;
      tx.put(contacts, connId, contact);
      if (chatId === undefined) return enrol(ctx, connId, contact, person);
      await changeChat(ctx, chatId, (chat) => inviteContact(ctx, chat, "visitor", connId, person));
      return sendText(ctx, connId, FOR_THE_APP);
    case "MSG":
      for (const message of parseChatMessages(event.body, chatEvents)) {
        if (message.event === "x.direct.del") return contactGone(ctx, connId);
        // Anyone but an agent could make us answer without end.
        if (message.event === "x.msg.new" && chatId === undefined)
          await obey(ctx, connId, message.params.content.text);
      }
      return;
    case "SENT":
      if (contact.refusedSince !== undefined)
        tx.put(contacts, connId, { ...contact, refusedSince: undefined });
      return;
    case "MERR":
      if (event.fault !== "auth") return;
      if (stillRefused(ctx, contact)) return contactGone(ctx, connId);
      tx.put(contacts, connId, contact);
      return;
    case "FAILED":
    case "LOST":
      ctx.linkReady(connId);
      return contactGone(ctx, connId);
    default:
      return;
  }
}

/** An agent who deletes the bot resigns. A visitor's app stays in its chat, which has its own connection. */
async function contactGone(ctx: Context, connId: ConnId): Promise<void> {
  const contact = await ctx.tx.get(contacts, connId);
  // There is nobody left to give notice to.
  if (contact) ctx.tx.put(contacts, connId, { ...contact, connected: false });
  const enrolment = (await ctx.tx.list(agents)).find(({ value }) => value === connId);
  if (enrolment) await removeAgent(ctx, String(enrolment.key));
  else await deleteContact(ctx, connId);
}

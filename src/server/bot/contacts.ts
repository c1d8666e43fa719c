// Direct connections, each made by a one-time link. The apps join a group only when a contact invites them,
// so an agent becomes a contact first, and so does the app of a visitor who continues there.

import { formatConnReqUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { AgentEvent, ConnId } from "../../agent/events.js";
import { encodeChatMessage, parseChatMessages } from "../../chat/chatProtocol/messages.js";
import { chatEvents } from "../../chat/chatProtocol/ownerEvents.js";
import { textContent } from "../../chat/chatProtocol/types.js";
import {
  changeChat,
  deleteContact,
  inviteContact,
  memberProfile,
  removeMember,
  sendTo,
} from "./businessChat.js";
import { type Context, isoTime, sendEvent } from "./context.js";
import { agents, type ChatRecord, chats, type Contact, contacts, type Person } from "./records.js";

const ENROLMENT_LINK_MS = 24 * 60 * 60_000;
const APP_LINK_MS = 10 * 60_000;

/** How many apps a visitor may bring into one chat. */
const MAX_APPS = 3;

async function createContact(ctx: Context, lifetime: number, chatId?: number): Promise<ConnId> {
  // With a post-quantum key the link would be too long for a QR code, and groups do not use one.
  const connId = await ctx.agent.createConnection(ctx.tx, { pq: false });
  ctx.tx.put(contacts, connId, { chatId, expiresAt: ctx.env.clock.now() + lifetime });
  return connId;
}

export const inviteAgent = (ctx: Context): Promise<ConnId> => createContact(ctx, ENROLMENT_LINK_MS);

/** Answers `x.widget.continue`. A chat has one unused link at most, and a repeated request gets it again. */
export async function inviteApp(ctx: Context, chat: ChatRecord): Promise<void> {
  const kept: ConnId[] = [];
  for (const connId of chat.appContacts) {
    const contact = await ctx.tx.get(contacts, connId);
    const used = contact?.person !== undefined || chat.members.some(({ contactId }) => contactId === connId);
    if (used) kept.push(connId);
    else if (contact && contact.expiresAt - ctx.env.clock.now() > APP_LINK_MS / 2)
      return sendAppLink(ctx, chat, contact);
    else await deleteContact(ctx, connId);
  }
  for (const oldest of kept.splice(0, kept.length + 1 - MAX_APPS)) {
    await deleteContact(ctx, oldest);
    await removeInvited(ctx, chat, oldest);
  }
  chat.appContacts = [...kept, await createContact(ctx, APP_LINK_MS, chat.id)];
}

async function sendAppLink(ctx: Context, chat: ChatRecord, { link, expiresAt }: Contact): Promise<void> {
  if (!link) return;
  const customer = chat.members.filter(({ memberId }) => memberId === chat.customerId);
  await sendTo(ctx, customer, {
    event: "x.widget.invitation",
    params: { link, expiresAt: isoTime(expiresAt) },
  });
}

export async function onContactEvent(ctx: Context, contact: Contact, event: AgentEvent): Promise<void> {
  const { tx } = ctx;
  const { connId } = event;
  const { chatId } = contact;
  switch (event.type) {
    case "INV":
      contact.link = formatConnReqUri(event.invitation);
      tx.put(contacts, connId, contact);
      if (chatId === undefined) ctx.linkReady(connId, contact.link);
      else await changeChat(ctx, chatId, (chat) => sendAppLink(ctx, chat, contact));
      return;
    case "CONF": {
      const [message] = parseChatMessages(event.connInfo, chatEvents);
      if (message?.event !== "x.info" || ctx.env.clock.now() > contact.expiresAt)
        return deleteContact(ctx, connId);
      tx.put(contacts, connId, {
        ...contact,
        person: { profile: memberProfile(message.params.profile), v: message.v },
      });
      const { profile } = ctx.identity;
      return ctx.agent.allowConnection(
        tx,
        connId,
        encodeChatMessage({ event: "x.info", params: { profile } }),
      );
    }
    case "CON": {
      const { person } = contact;
      if (!person) return;
      tx.put(contacts, connId, { ...contact, connected: true });
      if (chatId === undefined) await enrol(ctx, connId, person);
      else await changeChat(ctx, chatId, (chat) => inviteContact(ctx, chat, "visitor", connId, person));
      return explain(ctx, connId, contact);
    }
    case "MSG": {
      const events = parseChatMessages(event.body, chatEvents).map((message) => message.event);
      if (events.includes("x.direct.del")) return contactGone(ctx, connId);
      // An agent may wonder why the bot is silent. Anyone else could make us answer without end.
      if (events.includes("x.msg.new") && chatId === undefined) await explain(ctx, connId, contact);
      return;
    }
    case "MERR":
      if (event.fault === "auth") await contactGone(ctx, connId);
      return;
    case "FAILED":
    case "LOST":
      ctx.linkReady(connId);
      return contactGone(ctx, connId);
    default:
      return;
  }
}

function explain(ctx: Context, connId: ConnId, { chatId }: Contact): Promise<void> {
  const text =
    chatId === undefined
      ? "You are an agent. Each visitor who needs you arrives here as an invitation: join it to answer. " +
        "Delete this contact to stop being an agent."
      : "Accept the invitation here to continue your chat. Nobody reads what is written outside it.";
  return sendEvent(ctx, connId, { event: "x.msg.new", params: { content: textContent(text) } });
}

async function enrol(ctx: Context, connId: ConnId, { profile: { displayName } }: Person): Promise<void> {
  let name = displayName;
  for (let n = 2; await ctx.tx.get(agents, name); n++) name = `${displayName} ${n}`;
  ctx.tx.put(agents, name, connId);
  ctx.log(`agent enrolled: ${name}`);
}

/** An agent who deletes the bot resigns. A visitor's app stays in its chat, which has its own connection. */
async function contactGone(ctx: Context, connId: ConnId): Promise<void> {
  ctx.tx.delete(contacts, connId);
  const enrolment = (await ctx.tx.list(agents)).find(({ value }) => value === connId);
  if (enrolment) await removeAgent(ctx, String(enrolment.key));
  else await deleteContact(ctx, connId);
}

export async function removeAgent(ctx: Context, name: string): Promise<boolean> {
  const { tx } = ctx;
  const connId = await tx.get(agents, name);
  if (!connId) return false;
  tx.delete(agents, name);
  await deleteContact(ctx, connId);
  for (const { value } of await tx.list(chats)) {
    if (value.members.some(({ contactId }) => contactId === connId)) {
      await changeChat(ctx, value.id, (chat) => removeInvited(ctx, chat, connId));
    }
  }
  ctx.log(`agent removed: ${name}`);
  return true;
}

async function removeInvited(ctx: Context, chat: ChatRecord, connId: ConnId): Promise<void> {
  const member = chat.members.find(({ contactId }) => contactId === connId);
  if (member) await removeMember(ctx, chat, member);
}

/** Deleting its queue is what makes an unused link stop working in the app. */
export async function expireLinks(ctx: Context): Promise<void> {
  for (const { key, value } of await ctx.tx.list(contacts)) {
    if (!value.person && ctx.env.clock.now() > value.expiresAt) await deleteContact(ctx, String(key));
  }
}

// Direct connections, each made by a one-time link. The apps join a group only when a contact invites them,
// so an agent becomes a contact first, and so does the app of a visitor who continues there.

import type { ConnId } from "../../agent/events.js";
import { deleteContact, dismissMember, sendTo } from "./businessChat.js";
import { type Context, DAY, isoTime, MINUTE } from "./context.js";
import { type ChatRecord, type Contact, contacts } from "./records.js";

const ENROLMENT_LINK_MS = DAY;
const APP_LINK_MS = 10 * MINUTE;

/** How many apps a visitor may bring into one chat. */
const MAX_APPS = 3;

async function createContact(ctx: Context, lifetime: number, purpose: Partial<Contact>): Promise<ConnId> {
  // With a post-quantum key the link would be too long for a QR code, and groups do not use one.
  const connId = await ctx.agent.createConnection(ctx.tx, { pq: false });
  ctx.tx.put(contacts, connId, { ...purpose, expiresAt: ctx.env.clock.now() + lifetime });
  return connId;
}

export const inviteAgent = (ctx: Context, requestedBy?: ConnId): Promise<ConnId> =>
  createContact(ctx, ENROLMENT_LINK_MS, { requestedBy });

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
  chat.appContacts = [...kept, await createContact(ctx, APP_LINK_MS, { chatId: chat.id })];
}

export async function sendAppLink(
  ctx: Context,
  chat: ChatRecord,
  { link, expiresAt }: Contact,
): Promise<void> {
  if (!link) return;
  const customer = chat.members.filter(({ memberId }) => memberId === chat.customerId);
  await sendTo(ctx, customer, {
    event: "x.widget.invitation",
    params: { link, expiresAt: isoTime(expiresAt) },
  });
}

export async function removeInvited(ctx: Context, chat: ChatRecord, connId: ConnId): Promise<void> {
  const member = chat.members.find(({ contactId }) => contactId === connId);
  if (member) await dismissMember(ctx, chat, member);
}

/** Deleting its queue is what makes an unused link stop working in the app. */
export async function expireLinks(ctx: Context): Promise<void> {
  for (const { key, value } of await ctx.tx.list(contacts)) {
    if (!value.person && ctx.env.clock.now() > value.expiresAt) await deleteContact(ctx, String(key));
  }
}

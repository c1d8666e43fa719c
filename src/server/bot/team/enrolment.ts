// Joining and leaving the team.

import type { ConnId } from "../../../agent/events.js";
import { deleteContact } from "../businessChat.js";
import { changeChat } from "../changeChat.js";
import { removeInvited } from "../contacts.js";
import { type Context, sendText } from "../context.js";
import { agents, chats, type Contact, contacts, count, type Person } from "../records.js";
import { offerWaitingChats } from "./reminders.js";
import { team, type TeamMember } from "./roster.js";
import { inert } from "./summary.js";

const FIRST_AGENT_HELP = `/enrol gives a link for a new agent
/remove NAME takes an agent off the team`;

export function helpText(members: readonly TeamMember[], reader: ConnId): string {
  const names = members.map(({ name, away }) => `${inert(name)}${away ? " (away)" : ""}`);
  return `You are an agent. Each visitor who needs you arrives here as an invitation: join it to answer.

/list shows the open chats, the longest wait first
/join brings you into the chat that has waited longest, or into the one whose number follows
/away stops invitations, and /back starts them again
/close ends the chat that you write it in, or here the one whose number follows
${members[0]?.connId === reader ? `${FIRST_AGENT_HELP}\n` : ""}/help shows this

The team: ${names.join(", ")}. Delete this contact to leave it.`;
}

export async function enrol(ctx: Context, connId: ConnId, contact: Contact, person: Person): Promise<void> {
  const { tx } = ctx;
  const { displayName } = person.profile;
  let name = displayName;
  for (let n = 2; await tx.get(agents, name); n++) name = `${displayName} ${n}`;
  tx.put(agents, name, connId);
  tx.put(contacts, connId, { ...contact, rank: await count(tx, "lastAgent", 1) });
  ctx.log(`agent enrolled: ${name}`);
  const members = await team(tx);
  await sendText(ctx, connId, helpText(members, connId));
  if (members[0] && members.length > 1)
    await sendText(ctx, members[0].connId, `${inert(name)} has joined the team.`);
  await offerWaitingChats(ctx, { ...contact, person, name, connId });
}

export async function removeAgent(ctx: Context, name: string): Promise<boolean> {
  const { tx } = ctx;
  const connId = await tx.get(agents, name);
  if (!connId) return false;
  const rank = (await tx.get(contacts, connId))?.rank ?? 0;
  tx.delete(agents, name);
  await deleteContact(ctx, connId);
  // An unused link would be a way back in.
  for (const { key, value } of await tx.list(contacts))
    if (value.requestedBy === connId && !value.connected) await deleteContact(ctx, String(key));
  for (const { value } of await tx.list(chats)) {
    if (value.members.some(({ contactId }) => contactId === connId)) {
      await changeChat(ctx, value.id, (chat) => removeInvited(ctx, chat, connId));
    }
  }
  ctx.log(`agent removed: ${name}`);
  const [first] = await team(tx);
  if (!first) ctx.log("no agent is left: calls wait until one enrols");
  else if (rank < (first.rank ?? 0))
    await sendText(ctx, first.connId, `You are now the first agent.\n\n${FIRST_AGENT_HELP}`);
  return true;
}

// Who is on the team.

import type { ConnId } from "../../../agent/events.js";
import type { Transaction } from "../../../agent/store/database.js";
import { agents, type Contact, contacts, type Person } from "../records.js";

export interface TeamMember extends Contact {
  readonly name: string;
  readonly connId: ConnId;
  readonly person: Person;
}

/** In the order of enrolment. The first may enrol and remove the others. */
export async function team(tx: Transaction): Promise<TeamMember[]> {
  const members: TeamMember[] = [];
  for (const { key, value: connId } of await tx.list(agents)) {
    const contact = await tx.get(contacts, connId);
    if (contact?.person) members.push({ ...contact, person: contact.person, name: String(key), connId });
  }
  return members.sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
}

export const availableAgents = async (tx: Transaction): Promise<TeamMember[]> =>
  (await team(tx)).filter(({ away }) => !away);

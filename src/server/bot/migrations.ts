import type { Schema, Transaction } from "../../agent/store/database.js";
import { agents, calls, chats, contacts, count } from "./records.js";

/** Version 2 orders the agents, and keeps a record of each call that nobody has joined. */
async function addRanksAndCalls(tx: Transaction): Promise<void> {
  const connIds = (await tx.list(agents)).map(({ value }) => value);
  const enrolled = (await tx.list(contacts)).filter(({ key }) => connIds.includes(String(key)));
  // When each link was made is all that version 1 knows of the order.
  for (const { key, value } of enrolled.sort((a, b) => a.value.expiresAt - b.value.expiresAt))
    tx.put(contacts, key, { ...value, rank: await count(tx, "lastAgent", 1) });

  for (const { key, value: chat } of await tx.list(chats)) {
    const invited = chat.members.filter(({ side }) => side === "agent");
    // The support bot's note of a request that found no agent.
    const unheard = chat.notes.greeted === true && chat.notes.called === false;
    if (invited.some(({ joined }) => joined) || (invited.length === 0 && !unheard)) continue;
    const everyone = unheard || invited.length === connIds.length;
    tx.put(calls, key, { everyone, rounds: 1, dueAt: chat.lastActive });
    tx.put(chats, key, { ...chat, waitingSince: chat.lastActive });
  }
}

export const botSchema: Schema = { name: "bot", migrations: [addRanksAndCalls] };

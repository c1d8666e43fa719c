// How chats are described to agents.

import { cleanName } from "../../../chat/chatProtocol/types.js";
import { joinedAgents } from "../businessChat.js";
import { type Context, MINUTE } from "../context.js";
import { itemText, readHistory } from "../history.js";
import type { ChatRecord } from "../records.js";

const MAX_LISTED = 20;
const EXCERPT_LENGTH = 120;

/** As code, in which the apps find no link, command or formatting, so that a visitor cannot speak as the bot. */
export function inert(text: string): string {
  const line = cleanName(text.replaceAll("`", "'"), EXCERPT_LENGTH);
  return `\`${line || "…"}${text.length > EXCERPT_LENGTH ? "…" : ""}\``;
}

function duration(ms: number): string {
  const minutes = Math.max(0, Math.floor(ms / MINUTE));
  if (minutes < 120) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h` : `${Math.floor(minutes / (24 * 60))} days`;
}

/** Who, in what state, and the visitor's last words. The apps make the quoted command a link. */
export async function describeChat({ tx, env }: Context, chat: ChatRecord): Promise<string> {
  const now = env.clock.now();
  const agents = joinedAgents(chat).map(({ profile }) => inert(profile.displayName));
  const state = [
    chat.waitingSince === undefined
      ? `quiet for ${duration(now - chat.lastActive)}`
      : `waiting for ${duration(now - chat.waitingSince)}`,
    agents.length > 0 && `with ${agents.join(", ")}`,
    chat.left && "has left",
  ];
  const visitorIds = [
    chat.customerId,
    ...chat.members.flatMap((m) => (m.side === "visitor" ? m.memberId : [])),
  ];
  const written = (await readHistory(tx, chat.id)).filter(({ memberId }) => visitorIds.includes(memberId));
  // "/human" and the answer to a sum say nothing of the matter.
  const last = written.filter(({ text }) => !/^(\/\S+|[\d\s+=]{1,12})$/.test(text)).at(-1) ?? written.at(-1);
  const heading = `/'join ${chat.id}' ${inert(chat.customer.displayName)}, ${state.filter(Boolean).join(", ")}`;
  return last ? `${heading}\n${inert(itemText(last))}` : heading;
}

/** Those who wait come first, and then the chats that were active last. */
export const byLongestWait = (a: ChatRecord, b: ChatRecord): number =>
  (a.waitingSince ?? Infinity) - (b.waitingSince ?? Infinity) || b.lastActive - a.lastActive;

export async function describeChats(ctx: Context, list: readonly ChatRecord[]): Promise<string> {
  const entries: string[] = [];
  for (const chat of [...list].sort(byLongestWait).slice(0, MAX_LISTED))
    entries.push(await describeChat(ctx, chat));
  if (list.length > MAX_LISTED) entries.push(`And ${list.length - MAX_LISTED} more.`);
  return entries.join("\n\n");
}

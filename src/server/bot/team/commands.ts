// The commands that agents write in their direct chat with the bot.

import type { ConnId } from "../../../agent/events.js";
import { closeChat, dropMember, joinedAgents, sendGroupInvitation } from "../businessChat.js";
import { changeChat } from "../changeChat.js";
import { inviteAgent } from "../contacts.js";
import { type Context, sendEvent, sendText } from "../context.js";
import { commandIn } from "../phrases.js";
import { type ChatRecord, chats, contacts } from "../records.js";
import { inviteToChat, placeIn } from "./calls.js";
import { helpText, removeAgent } from "./enrolment.js";
import { offerWaitingChats } from "./reminders.js";
import { team, type TeamMember } from "./roster.js";
import { byLongestWait, describeChats, inert } from "./summary.js";

interface Order {
  readonly ctx: Context;
  readonly agent: TeamMember;
  readonly members: readonly TeamMember[];
  /** What follows the command's word. */
  readonly argument: string;
}

/** Returns the answer, unless that comes by itself. */
type Command = (order: Order) => Promise<string | undefined>;

const openChats = async ({ tx }: Context): Promise<ChatRecord[]> =>
  (await tx.list(chats)).map(({ value }) => value).filter(({ closing }) => !closing);

/** By the name as it is, or else in any case. Undefined unless exactly one has it. */
function named<T>(items: readonly T[], nameOf: (item: T) => string, name: string): T | undefined {
  const exact = items.filter((item) => nameOf(item) === name);
  const folded = items.filter((item) => nameOf(item).normalize().toLowerCase() === name.toLowerCase());
  const found = exact.length > 0 ? exact : folded;
  return found.length === 1 ? found[0] : undefined;
}

async function findChat({ ctx, argument }: Order): Promise<ChatRecord | undefined> {
  const open = await openChats(ctx);
  return /^\d+$/.test(argument)
    ? open.find(({ id }) => id === Number(argument))
    : named(open, ({ customer }) => customer.displayName, argument);
}

const NO_SUCH_CHAT = "Which chat? Give the number of an open one, as /list shows it.";

const list: Command = async ({ ctx }) =>
  (await describeChats(ctx, await openChats(ctx))) || "No chat is open.";

const join: Command = async (order) => {
  const { ctx, agent, argument } = order;
  const [chosen] = argument
    ? [await findChat(order)]
    : (await openChats(ctx))
        .filter((chat) => chat.waitingSince !== undefined && joinedAgents(chat).length === 0)
        .sort(byLongestWait);
  if (!chosen) return argument ? NO_SUCH_CHAT : "Nobody is waiting. /list shows the open chats.";
  if (placeIn(chosen, agent)?.joined)
    return `You are in the chat with ${inert(chosen.customer.displayName)} already.`;
  await changeChat(ctx, chosen.id, async (chat) => {
    const member = placeIn(chat, agent);
    // The earlier invitation may have been deleted. Given the same link, the app shows no second chat.
    if (member?.connRequest) return sendGroupInvitation(ctx, chat, member);
    if (member) await dropMember(ctx, chat, member);
    await inviteToChat(ctx, chat, agent);
  });
  return undefined;
};

const close: Command = async (order) => {
  const { ctx, agent } = order;
  const chosen = await findChat(order);
  if (!chosen) return NO_SUCH_CHAT;
  await changeChat(ctx, chosen.id, (chat) => closeChat(ctx, chat, `by ${agent.name}`));
  return `The chat with ${inert(chosen.customer.displayName)} is closed.`;
};

async function setAway({ ctx: { tx }, agent: { connId } }: Order, away: boolean): Promise<void> {
  const contact = await tx.get(contacts, connId);
  if (contact) tx.put(contacts, connId, { ...contact, away });
}

const away: Command = async (order) => {
  await setAway(order, true);
  const covered = order.members.some((member) => member !== order.agent && !member.away);
  const rest = covered ? "" : " Nobody else is available, so visitors wait for the first who is.";
  return `You are away, and get no invitations until you send /back.${rest}`;
};

const back: Command = async (order) => {
  await setAway(order, false);
  const waiting = await offerWaitingChats(order.ctx, order.agent);
  return `You are back. ${waiting === 0 ? "Nobody is waiting." : `Waiting: ${waiting}, as /list shows.`}`;
};

const help: Command = async ({ ctx, agent, members }) => {
  // The profile brings the app's command menu up to date.
  await sendEvent(ctx, agent.connId, { event: "x.info", params: { profile: ctx.identity.teamProfile } });
  return helpText(members, agent.connId);
};

const enrol: Command = async ({ ctx, agent }) => {
  await inviteAgent(ctx, agent.connId);
  return "Pass the next message on to your new colleague, privately. Its link works once, for a day, and whoever opens it can read visitors' chats.";
};

const remove: Command = async ({ ctx, agent, members, argument }) => {
  const target = named(members, ({ name }) => name, argument);
  if (!target) return `Whom? Write /remove and one of: ${members.map(({ name }) => inert(name)).join(", ")}.`;
  if (target === agent) return "To leave the team yourself, delete this contact.";
  await removeAgent(ctx, target.name);
  return `${inert(target.name)} is off the team, and out of every chat.`;
};

const firstAgentOnly =
  (command: Command): Command =>
  async (order) => {
    const [first = order.agent] = order.members;
    return first === order.agent
      ? command(order)
      : `Only the first agent, ${inert(first.name)}, can do that.`;
  };

const COMMANDS = new Map<string | undefined, Command>(
  Object.entries({
    list,
    join,
    close,
    away,
    back,
    help,
    enrol: firstAgentOnly(enrol),
    enroll: firstAgentOnly(enrol),
    remove: firstAgentOnly(remove),
  }),
);

export async function obey(ctx: Context, connId: ConnId, text: string): Promise<void> {
  const members = await team(ctx.tx);
  const agent = members.find((member) => member.connId === connId);
  if (!agent) return;
  // A command that is copied from the bot's own message has quotes: /'join 12'.
  const line = text
    .trim()
    .normalize()
    .replace(/^\/'(.*)'$/, "/$1");
  const argument = line.replace(/^\S+\s*[#@]?/, "").replace(/^["'`‘“](.*)["'`’”]$/, "$1");
  const command = COMMANDS.get(commandIn(line));
  const answer = command
    ? await command({ ctx, agent, members, argument })
    : "No visitor reads what you write here. /list shows the open chats, and /help the commands.";
  if (answer) await sendText(ctx, connId, answer);
}

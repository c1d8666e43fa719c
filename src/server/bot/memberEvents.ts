// What happens on the bot's connection to one member of a chat.

import { formatConnReqUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { AgentEvent } from "../../agent/events.js";
import { maxMessageLength } from "../../agent/limits.js";
import {
  type ChatMessage,
  chatMessageJson,
  encodeChatMessage,
  newMessageId,
  parseChatMessages,
} from "../../chat/chatProtocol/messages.js";
import { type ChatEvent, chatEvents, type Params } from "../../chat/chatProtocol/ownerEvents.js";
import { inviteApp } from "./contacts.js";
import {
  admitMember,
  dismissMember,
  dropMember,
  joinedAgents,
  joinedMembers,
  memberInfo,
  memberProfile,
  removeMember,
  say,
  sendGroupInvitation,
  sendTo,
} from "./businessChat.js";
import { type Context, isoTime, stillRefused } from "./context.js";
import { amend, remember } from "./history.js";
import type { ChatRecord, Member } from "./records.js";

/** The recipients check each against its author's role. Members may do nothing else that others must see. */
const FORWARDED: readonly ChatEvent["event"][] = [
  "x.msg.new",
  "x.msg.file.descr",
  "x.file.cancel",
  "x.msg.update",
  "x.msg.del",
  "x.msg.react",
  "x.info",
  "x.grp.leave",
];

export async function onMemberEvent(ctx: Context, chat: ChatRecord, event: AgentEvent): Promise<void> {
  const { tx, agent } = ctx;
  const member = chat.members.find(({ connId }) => connId === event.connId);
  if (!member) return;
  switch (event.type) {
    case "INV":
      member.connRequest = formatConnReqUri(event.invitation);
      return sendGroupInvitation(ctx, chat, member);
    case "CONF": {
      const [message] = parseChatMessages(event.connInfo, chatEvents);
      if (message?.event !== "x.grp.acpt" || message.params.memberId !== member.memberId) {
        return dropMember(ctx, chat, member);
      }
      member.connRequest = undefined;
      return agent.allowConnection(tx, member.connId, encodeChatMessage({ event: "x.ok", params: {} }));
    }
    case "CON":
      if (member.joined) return;
      await admitMember(ctx, chat, member);
      if (member.side === "visitor") {
        const [before, after] = [chat.customer.displayName, member.profile.displayName];
        await say(
          ctx,
          chat,
          `${before} continues this chat in the SimpleX app${after === before ? "" : ` as ${after}`}.`,
        );
      }
      return;
    case "MSG": {
      const messages = parseChatMessages(event.body, chatEvents);
      if (messages.some((message) => message.event === "x.msg.new")) {
        await agent.ackMessage(tx, member.connId, event.receipt);
      }
      for (const message of messages) {
        if (member.joined && chat.members.includes(member))
          await onMessage(ctx, chat, member, message, event.brokerTs);
      }
      return;
    }
    case "SENT":
      member.unsent--;
      member.refusedSince = undefined;
      return;
    case "MERR":
      member.unsent--;
      if (event.fault === "auth" && stillRefused(ctx, member)) await dismissMember(ctx, chat, member);
      return;
    case "FAILED":
      return dismissMember(ctx, chat, member);
    case "DRAINED":
      if (member.draining === "toRemove") return removeMember(ctx, chat, member);
      member.draining = undefined;
      return;
    case "LOST":
      return removeMember(ctx, chat, member);
    default:
      return;
  }
}

async function onMessage(
  ctx: Context,
  chat: ChatRecord,
  author: Member,
  message: ChatMessage,
  time: number,
): Promise<void> {
  if (FORWARDED.includes(message.event)) await forward(ctx, chat, author, message, time);
  const { memberId } = author;
  switch (message.event) {
    case "x.msg.new":
      return hear(ctx, chat, author, message.msgId ?? newMessageId(ctx.env.random), message.params);
    case "x.msg.update":
      return amend(ctx.tx, chat.id, {
        memberId,
        msgId: message.params.msgId,
        text: message.params.content.text,
      });
    case "x.msg.del":
      return amend(ctx.tx, chat.id, { memberId, msgId: message.params.msgId });
    case "x.info":
      author.profile = memberProfile(message.params.profile);
      return;
    case "x.grp.mem.inv": {
      const { memberId: introducedId, memberIntro } = message.params;
      if (!author.introduced.includes(introducedId)) return;
      author.introduced = author.introduced.filter((id) => id !== introducedId);
      const introduced = chat.members.filter((member) => member.memberId === introducedId);
      const params = { memberInfo: memberInfo(author), memberIntro };
      return sendTo(ctx, introduced, { event: "x.grp.mem.fwd", params });
    }
    case "x.grp.mem.con":
      author.forwardTo = author.forwardTo.filter((id) => id !== message.params.memberId);
      return;
    case "x.grp.leave":
      return dropMember(ctx, chat, author);
    case "x.widget.continue":
      if (author.memberId === chat.customerId) await inviteApp(ctx, chat);
      return;
    default:
      return;
  }
}

const reachedThroughUs = (chat: ChatRecord, author: Member): Member[] =>
  joinedMembers(chat).filter(({ memberId }) => author.forwardTo.includes(memberId));

/** A visitor's private word is for the business, and so for its agents. An agent's is for the bot alone. */
const readersOfScope = (chat: ChatRecord, author: Member): Member[] =>
  author.side === "visitor" ? joinedAgents(chat) : [];

async function forward(
  ctx: Context,
  chat: ChatRecord,
  author: Member,
  message: ChatMessage,
  time: number,
): Promise<void> {
  const scoped = "scope" in message.params && message.params.scope;
  const recipients = scoped ? readersOfScope(chat, author) : reachedThroughUs(chat, author);
  if (recipients.length === 0) return;
  const unscoped = { event: message.event, params: { ...message.params, scope: undefined } } as ChatEvent;
  const msg = scoped ? chatMessageJson(unscoped, message.msgId) : message.json;
  const msgId = newMessageId(ctx.env.random);
  const event = {
    event: "x.grp.msg.forward",
    params: { memberId: author.memberId, memberName: "", msg, msgTs: isoTime(time) },
  } as const;
  // Only a message that came compressed can be too long, and its author sends it directly as well.
  if (encodeChatMessage(event, msgId).length <= maxMessageLength(false)) {
    // The apps leave a forward unflagged, and then a colleague's first answer wakes nobody.
    await sendTo(ctx, recipients, event, { msgId, notify: message.event === "x.msg.new" });
  }
}

/** Takes a member's new message into the history and to `onMessage`. */
export async function hear(
  ctx: Context,
  chat: ChatRecord,
  author: Member,
  msgId: string,
  { content, quote, file, scope }: Params<"x.msg.new">,
): Promise<void> {
  const { memberId, side } = author;
  const memberName = author.profile.displayName;
  chat.lastActive = ctx.env.clock.now();
  if (side === "visitor" && joinedAgents(chat).length > 0) chat.waitingSince ??= chat.lastActive;
  if (side === "agent" && !scope) chat.waitingSince = undefined;
  if (side === "visitor" || !scope) {
    const text = file ? `${content.text} [${file.fileName}]`.trim() : content.text;
    const directTo = joinedMembers(chat)
      .map((member) => member.memberId)
      .filter((id) => id !== memberId && !author.forwardTo.includes(id));
    const audience = scope ? { agentsOnly: true } : { directTo };
    await remember(ctx, chat.id, { msgId, memberId, memberName, text, quote, ...audience });
  }
  const message = { from: side, author: memberName, text: content.text, ...(scope && { private: true }) };
  await ctx.deliver({ chatId: chat.id, message, scope: scope && memberId });
}

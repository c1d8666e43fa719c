// What happens on the bot's connection to one member of a chat.

import { formatConnReqUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { AgentEvent } from "../../agent/events.js";
import { maxMessageLength } from "../../agent/limits.js";
import {
  type ChatMessage,
  encodeChatMessage,
  newMessageId,
  parseChatMessages,
} from "../../chat/chatProtocol/messages.js";
import { type ChatEvent, chatEvents, type Params } from "../../chat/chatProtocol/ownerEvents.js";
import { inviteApp } from "./contacts.js";
import {
  admitMember,
  dropMember,
  joinedMembers,
  memberInfo,
  memberProfile,
  removeMember,
  say,
  sendGroupInvitation,
  sendTo,
} from "./businessChat.js";
import { type Context, isoTime } from "./context.js";
import { amend, remember } from "./history.js";
import type { ChatRecord, Member } from "./records.js";

/** The recipients check each against its author's role. Members may do nothing else that others must see. */
const FORWARDED: readonly ChatEvent["event"][] = [
  "x.msg.new",
  "x.msg.file.descr",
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
      return sendGroupInvitation(ctx, chat, member, formatConnReqUri(event.invitation));
    case "CONF": {
      const [message] = parseChatMessages(event.connInfo, chatEvents);
      if (message?.event !== "x.grp.acpt" || message.params.memberId !== member.memberId) {
        return dropMember(ctx, chat, member);
      }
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
      return;
    case "MERR":
      member.unsent--;
      if (event.fault === "auth") await removeMember(ctx, chat, member);
      return;
    case "FAILED":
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
  // A scope is a private word with the moderators, which these chats do not offer.
  if ("scope" in message.params && message.params.scope) return;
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

async function forward(
  ctx: Context,
  chat: ChatRecord,
  author: Member,
  message: ChatMessage,
  time: number,
): Promise<void> {
  const recipients = joinedMembers(chat).filter(({ memberId }) => author.forwardTo.includes(memberId));
  if (recipients.length === 0) return;
  const msgId = newMessageId(ctx.env.random);
  const event = {
    event: "x.grp.msg.forward",
    params: { memberId: author.memberId, memberName: "", msg: message.json, msgTs: isoTime(time) },
  } as const;
  // Only a message that came compressed can be too long, and its author sends it directly as well.
  if (encodeChatMessage(event, msgId).length <= maxMessageLength(false)) {
    await sendTo(ctx, recipients, event, msgId);
  }
}

/** Takes a member's new message into the history and to `onMessage`. */
export async function hear(
  ctx: Context,
  chat: ChatRecord,
  { memberId, profile, side }: Member,
  msgId: string,
  { content, quote, file }: Params<"x.msg.new">,
): Promise<void> {
  const author = profile.displayName;
  const text = file ? `${content.text} [${file.fileName}]`.trim() : content.text;
  chat.lastActive = ctx.env.clock.now();
  await remember(ctx, chat.id, { msgId, memberId, memberName: author, text, quote });
  await ctx.deliver({ chatId: chat.id, message: { from: side, author, text: content.text } });
}

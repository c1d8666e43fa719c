// What happens on the bot's connection to one member of a chat.

import { formatConnReqUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { AgentEvent } from "../../agent/events.js";
import { encodeChatMessage, parseChatMessages } from "../../chat/chatProtocol/messages.js";
import { chatEvents } from "../../chat/chatProtocol/ownerEvents.js";
import {
  admitMember,
  dismissMember,
  dropMember,
  removeMember,
  say,
  sendGroupInvitation,
} from "./businessChat.js";
import { type Context, stillRefused } from "./context.js";
import { onMemberMessage } from "./memberMessages.js";
import type { ChatRecord } from "./records.js";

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
          await onMemberMessage(ctx, chat, member, message, event.brokerTs);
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

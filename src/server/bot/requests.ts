// Requests to the business address wait in line, and are accepted as fast as the limits allow.

import type { InvitationUri } from "../../agent/agentProtocol/connectionRequest.js";
import { encodeChatMessage, newMessageId, parseChatMessages } from "../../chat/chatProtocol/messages.js";
import { chatEvents } from "../../chat/chatProtocol/ownerEvents.js";
import { textContent } from "../../chat/chatProtocol/types.js";
import type { Bytes } from "../../smp/bytes.js";
import { errorMessage } from "../../smp/errors.js";
import { StoreError } from "../../agent/store/store.js";
import { addMember, memberProfile, rememberOwn, say, sendTo } from "./businessChat.js";
import { type Context, MINUTE } from "./context.js";
import { hear } from "./memberMessages.js";
import { type ChatRecord, chats, contactReqIds, count, type Request, requests } from "./records.js";

export async function queueRequest(ctx: Context, invitation: InvitationUri, connInfo: Bytes): Promise<void> {
  const { tx } = ctx;
  const [message] = parseChatMessages(connInfo, chatEvents);
  if (message?.event !== "x.contact") return;
  const { params, v } = message;
  // A visitor who got no answer from the router sends the same request again.
  if (params.contactReqId && (await tx.get(contactReqIds, params.contactReqId))) return;
  if ((await count(tx, "waitingRequests")) >= ctx.limits.waitingRequests) {
    ctx.log(`request dropped: ${ctx.limits.waitingRequests} are waiting already`);
    return;
  }
  if (params.contactReqId) tx.put(contactReqIds, params.contactReqId, true);
  tx.put(requests, await count(tx, "lastRequest", 1), { invitation, params, v });
  await count(tx, "waitingRequests", 1);
}

/** Accepts waiting requests, oldest first. `accepted` holds the times of the last minute's acceptances. */
export async function acceptWaiting(ctx: Context, accepted: number[]): Promise<void> {
  const { tx, limits } = ctx;
  const now = ctx.env.clock.now();
  while (accepted[0] !== undefined && Math.abs(now - accepted[0]) >= MINUTE) accepted.shift();
  const room = Math.min(
    limits.requestsPerMinute - accepted.length,
    limits.openChats - (await count(tx, "openChats")),
  );
  if (room <= 0) return;
  for (const { key, value: request } of await tx.list(requests, { limit: room })) {
    tx.delete(requests, key);
    await count(tx, "waitingRequests", -1);
    tx.afterCommit(() => accepted.push(now));
    try {
      await tx.savepoint(() => accept(ctx, request));
    } catch (error) {
      // One bad request must not stand in the way of those behind it.
      if (error instanceof StoreError) throw error;
      if (request.params.contactReqId) tx.delete(contactReqIds, request.params.contactReqId);
      ctx.log(`request refused: ${errorMessage(error)}`);
    }
  }
}

async function accept(ctx: Context, { invitation, params, v }: Request): Promise<void> {
  const { tx, env, identity } = ctx;
  const [businessId, customerId] = [newMessageId(env.random), newMessageId(env.random)];
  const groupLinkInvitation = {
    fromMember: { memberId: businessId, memberRole: "owner" },
    fromMemberName: identity.profile.displayName,
    invitedMember: { memberId: customerId, memberRole: "member" },
    groupProfile: identity.groupProfile,
    accepted: "accepted",
    business: { chatType: "business", businessId, customerId },
    groupSize: 1,
  } as const;
  const connInfo = encodeChatMessage({
    event: "x.grp.link.inv",
    params: { groupLinkInvitation, widget: { continueInApp: true } },
  });
  const connId = await ctx.agent.acceptContact(tx, invitation, connInfo, { pq: false });

  const profile = memberProfile(params.profile);
  const chat: ChatRecord = {
    id: await count(tx, "lastChat", 1),
    contactReqId: params.contactReqId,
    businessId,
    customerId,
    customer: profile,
    members: [],
    appContacts: [],
    lastActive: env.clock.now(),
    notes: {},
  };
  // The visitor counts as joined at once: the agent holds what we send until the connection can carry it.
  const visitor = addMember(ctx, chat, {
    memberId: customerId,
    connId,
    side: "visitor",
    profile,
    v,
    widget: params.widget?.typing,
    joined: true,
  });
  if (identity.welcome && params.welcomeMsgId) {
    // The visitor shows the welcome message already, under this id.
    const update = { msgId: params.welcomeMsgId, content: textContent(identity.welcome) };
    await sendTo(ctx, [visitor], { event: "x.msg.update", params: update });
    await rememberOwn(ctx, chat, { msgId: params.welcomeMsgId, text: identity.welcome });
  } else if (identity.welcome) {
    await say(ctx, chat, identity.welcome);
  }
  if (params.content && params.msgId)
    await hear(ctx, chat, visitor, params.msgId, { content: params.content });
  tx.put(chats, chat.id, chat);
  await count(tx, "openChats", 1);
  ctx.log(`chat ${chat.id} opened`);
}

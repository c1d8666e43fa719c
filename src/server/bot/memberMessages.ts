// What the bot does with each message of a chat's member.

import { type ChatMessage, chatMessageJson, newMessageId } from "../../chat/chatProtocol/messages.js";
import type { ChatEvent, Params } from "../../chat/chatProtocol/ownerEvents.js";
import { appendDescription } from "../../chat/files/fileMessages.js";
import {
  dropMember,
  joinedAgents,
  joinedMembers,
  memberInfo,
  memberProfile,
  sendTo,
} from "./businessChat.js";
import { inviteApp } from "./contacts.js";
import { type Context, fitsInMessage, isoTime } from "./context.js";
import { announcedFile, botFile } from "./files.js";
import { amend, amendFile, remember, replayEvents } from "./history.js";
import type { ChatRecord, Member } from "./records.js";

/** Enough for the largest file that the apps send, and little enough to keep for every message. */
const MAX_DESCRIPTION_LENGTH = 100_000;

/** The recipients check each against its author's role. Members may do nothing else that others must see. */
const FORWARDED: readonly ChatEvent["event"][] = [
  "x.msg.new",
  "x.file.cancel",
  "x.msg.update",
  "x.msg.del",
  "x.msg.react",
  "x.info",
  "x.grp.leave",
];

export async function onMemberMessage(
  ctx: Context,
  chat: ChatRecord,
  author: Member,
  message: ChatMessage,
  time: number,
): Promise<void> {
  if (FORWARDED.includes(message.event))
    await forward(ctx, recipientsOf(chat, author, message), author, message, time);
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
    case "x.msg.file.descr":
      return describeFile(ctx, chat, author, message.params);
    case "x.file.cancel":
      await amendFile(ctx.tx, chat.id, { memberId, msgId: message.params.msgId }, () => ({
        gone: true,
        description: undefined,
      }));
      return;
    case "x.info":
      author.profile = memberProfile(message.params.profile);
      return;
    case "x.grp.mem.inv": {
      const { memberId: introducedId, memberIntro } = message.params;
      if (!author.introduced.includes(introducedId)) return;
      author.introduced = author.introduced.filter((id) => id !== introducedId);
      const introduced = chat.members.filter((member) => member.memberId === introducedId);
      const params = { memberInfo: memberInfo(author), memberIntro };
      // A widget gets one push for an absence, which is better spent on the newcomer's first answer.
      const notify = !introduced.some(({ widget }) => widget);
      return sendTo(ctx, introduced, { event: "x.grp.mem.fwd", params }, { notify });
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

/** A visitor's private word is for the business, and so for its agents. An agent's is for the bot alone. */
function recipientsOf(chat: ChatRecord, author: Member, message: ChatMessage): Member[] {
  if (scopeOf(message)) return author.side === "visitor" ? joinedAgents(chat) : [];
  return joinedMembers(chat).filter(({ memberId }) => author.forwardTo.includes(memberId));
}

const scopeOf = ({ params }: ChatMessage): unknown => "scope" in params && params.scope;

async function forward(
  ctx: Context,
  recipients: readonly Member[],
  author: Member,
  message: ChatMessage,
  time: number,
): Promise<void> {
  if (recipients.length === 0) return;
  const unscoped = { event: message.event, params: { ...message.params, scope: undefined } } as ChatEvent;
  const msg = scopeOf(message) ? chatMessageJson(unscoped, message.msgId) : message.json;
  const event = {
    event: "x.grp.msg.forward",
    params: { memberId: author.memberId, memberName: "", msg, msgTs: isoTime(time) },
  } as const;
  // Only a message that came compressed can be too long, and its author sends it directly as well.
  if (!fitsInMessage(event)) return;
  // The apps leave a forward unflagged, and then a colleague's first answer wakes nobody.
  await sendTo(ctx, recipients, event, { notify: message.event === "x.msg.new" });
}

/** The description goes to all who have the message from us, those who joined during the upload included. */
async function describeFile(
  ctx: Context,
  chat: ChatRecord,
  { memberId }: Member,
  { msgId, fileDescr }: Params<"x.msg.file.descr">,
): Promise<void> {
  const before = { complete: false };
  const item = await amendFile(ctx.tx, chat.id, { memberId, msgId }, (file) => {
    before.complete = !!file.description?.complete;
    const description = appendDescription(file.description, fileDescr);
    const gone = file.gone === true || description.text.length > MAX_DESCRIPTION_LENGTH;
    return gone ? { gone, description: undefined } : { description };
  });
  if (!item?.file?.description?.complete || before.complete) return;
  const readers = (item.agentsOnly ? joinedAgents(chat) : joinedMembers(chat)).filter(
    (member) => member.memberId !== memberId && !item.directTo?.includes(member.memberId),
  );
  for (const part of replayEvents(ctx, item).slice(1)) await sendTo(ctx, readers, part);
}

/** Takes a member's new message into the history and to `onMessage`. */
export async function hear(
  ctx: Context,
  chat: ChatRecord,
  author: Member,
  msgId: string,
  { content, quote, file: invitation, scope }: Params<"x.msg.new">,
): Promise<void> {
  const { memberId, side } = author;
  const memberName = author.profile.displayName;
  const { text } = content;
  const file = invitation && announcedFile(content, invitation);
  chat.lastActive = ctx.env.clock.now();
  if (side === "visitor" && joinedAgents(chat).length > 0) chat.waitingSince ??= chat.lastActive;
  if (side === "agent" && !scope) chat.waitingSince = undefined;
  if (side === "visitor" || !scope) {
    const directTo = joinedMembers(chat)
      .map((member) => member.memberId)
      .filter((id) => id !== memberId && !author.forwardTo.includes(id));
    const audience = scope ? { agentsOnly: true } : { directTo };
    await remember(ctx, chat.id, { msgId, memberId, memberName, text, quote, file, ...audience });
  }
  const message = {
    from: side,
    author: memberName,
    text,
    file: file && botFile({ memberId, msgId }, file),
    private: scope && true,
  };
  await ctx.deliver({ chatId: chat.id, message, scope: scope && memberId });
}

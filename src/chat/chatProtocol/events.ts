// The events of the chat protocol (`ChatMsgEvent`), as a table from name to parameters.

import {
  anyJson,
  boolean,
  type Decoded,
  type Fields,
  matching,
  natural,
  object,
  oneOf,
  optional,
  string,
} from "./json.js";
import {
  fileDescr,
  fileName,
  id,
  memberIdRole,
  memberInfo,
  memberRole,
  msgContent,
  name,
  preferences,
  profile,
  time,
} from "./types.js";

export type EventTable = Record<string, Fields>;

/** `{ event, params }` for each row of a table. */
export type EventOf<Table extends EventTable> = {
  [Name in keyof Table & string]: { event: Name; params: Decoded<Table[Name]> };
}[keyof Table & string];

/** One member's chat with the moderators: `{ type: "member", memberId }`. */
const scope = optional(object({ type: name, memberId: id }));
export const flag = optional(boolean);
const message = { content: msgContent, ttl: optional(natural), live: flag, scope };
const memberRestrictions = object({ restriction: name });
const acceptance = oneOf(["accepted", "pending", "pending_review"]);

export const memberIntro = object({ groupConnReq: string });

/** What a visitor acts on. */
export const visitorEvents = {
  "x.msg.new": {
    ...message,
    file: optional(object({ fileName, fileSize: natural, fileDescr: optional(fileDescr) })),
    quote: optional(
      object({
        msgRef: object({ msgId: optional(id), sentAt: time, sent: boolean, memberId: optional(id) }),
        content: msgContent,
      }),
    ),
  },
  "x.msg.file.descr": { msgId: id, fileDescr },
  "x.file.cancel": { msgId: id },
  "x.msg.update": { ...message, msgId: id },
  /** With `memberId`, a moderator deletes that member's message. */
  "x.msg.del": { msgId: id, memberId: optional(id), scope },
  "x.msg.react": {
    msgId: id,
    memberId: optional(id),
    scope,
    reaction: object({ type: name, emoji: matching(/^\p{Extended_Pictographic}\ufe0f?$/u) }),
    add: boolean,
  },
  "x.info": { profile },
  "x.direct.del": {},
  "x.grp.link.inv": {
    groupLinkInvitation: object({
      fromMember: memberIdRole,
      fromMemberName: name,
      invitedMember: memberIdRole,
      groupProfile: profile,
      accepted: optional(acceptance),
      business: optional(object({ chatType: name, businessId: id, customerId: id })),
      groupSize: optional(natural),
    }),
    /** Ours. The apps ignore it. */
    widget: optional(object({ continueInApp: flag })),
  },
  "x.grp.link.reject": {},
  "x.grp.link.mem": { profile },
  "x.grp.link.acpt": { acceptance, role: memberRole, memberId: id },
  "x.grp.mem.new": { memberInfo, scope },
  "x.grp.mem.intro": { memberInfo, memberRestrictions: optional(memberRestrictions) },
  "x.grp.mem.fwd": { memberInfo, memberIntro },
  "x.grp.mem.info": { memberId: id, profile },
  "x.grp.mem.role": { memberId: id, role: memberRole },
  "x.grp.mem.restrict": { memberId: id, memberRestrictions },
  "x.grp.mem.del": { memberId: id, messages: flag },
  "x.grp.leave": {},
  "x.grp.del": {},
  "x.grp.info": { groupProfile: profile },
  "x.grp.prefs": { groupPreferences: preferences },
  /** `msg` is read with `decodeChatMessage`, once the forwarder is known to be allowed. */
  "x.grp.msg.forward": { memberId: id, memberName: optional(name), msg: anyJson, msgTs: time },
  /** Ours: the bot's answer to `x.widget.continue`. */
  "x.widget.invitation": { link: string, expiresAt: time },
  /** Ours: the bot is working on an answer. */
  "x.widget.typing": {},
} satisfies EventTable;

export type VisitorEvent = EventOf<typeof visitorEvents>;

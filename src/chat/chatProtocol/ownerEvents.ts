// The events that only the owner's side reads. The widget imports nothing from here but the types.

import { type EventOf, type EventTable, flag, memberIntro, visitorEvents } from "./events.js";
import { object, optional, string } from "./json.js";
import { id, memberIdRole, msgContent, name, profile } from "./types.js";

/** Every event that either side reads. */
export const chatEvents = {
  ...visitorEvents,
  "x.contact": {
    profile,
    contactReqId: optional(id),
    welcomeMsgId: optional(id),
    msgId: optional(id),
    content: optional(msgContent),
    /** Ours: which of our own events the visitor understands. The apps ignore it. */
    widget: optional(object({ typing: flag })),
  },
  "x.grp.inv": {
    groupInvitation: object({
      fromMember: memberIdRole,
      invitedMember: memberIdRole,
      connRequest: string,
      groupProfile: profile,
      business: optional(object({ chatType: name, businessId: id, customerId: id })),
    }),
  },
  "x.grp.acpt": { memberId: id },
  "x.grp.mem.inv": { memberId: id, memberIntro },
  "x.grp.mem.con": { memberId: id },
  "x.ok": {},
  /** Ours: the visitor asks for an invitation that brings the chat into the app. */
  "x.widget.continue": {},
} satisfies EventTable;

export type ChatEvent = EventOf<typeof chatEvents>;

export type Params<Name extends ChatEvent["event"]> = Extract<ChatEvent, { event: Name }>["params"];

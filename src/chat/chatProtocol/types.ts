// Profiles, preferences, members and message content: Simplex.Chat.Types and Types.Preferences.
// Names and images are made safe here, as they are decoded, and nowhere else.

import type { MemberRole } from "../chatTypes.js";
import { array, boolean, type Decoder, matching, natural, object, oneOf, optional, string } from "./json.js";

const MAX_NAME_LENGTH = 100;
const MAX_FILE_NAME_LENGTH = 255;
const MAX_LINE_LENGTH = 300;

/** One line without control, direction or invisible characters. Joiners stay: emoji and Persian need them. */
export const cleanName = (name: string, maxLength = MAX_NAME_LENGTH): string =>
  name
    .replace(/\s+/g, " ")
    .slice(0, maxLength)
    .replace(/(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Cs}]/gu, "")
    .trim();

export const name: Decoder<string> = (json) => cleanName(string(json));
export const fileName: Decoder<string> = (json) => cleanName(string(json), MAX_FILE_NAME_LENGTH);
const line: Decoder<string> = (json) => cleanName(string(json), MAX_LINE_LENGTH);

/** A message's, member's or request's id, in base64url. */
export const id = matching(/^[\w=-]{1,64}$/);

/** ISO 8601. */
export const time = matching(/^\d{4}-\d\d-\d\dT[\d:.]{8,21}Z$/);

/** Never SVG, which is a document, and never a URL that would be fetched. */
const image = optional(matching(/^data:image\/(png|jpe?g|gif|webp);base64,[\w+/=]{1,20000}$/));

/** Lowest first. */
export const MEMBER_ROLES = ["observer", "author", "member", "moderator", "admin", "owner"] as const;

/** A role from a later version has no rights. */
export const memberRole: Decoder<MemberRole> = (json) => optional(oneOf(MEMBER_ROLES))(json) ?? "observer";

export const roleAtLeast = (role: MemberRole, ...others: readonly MemberRole[]): boolean =>
  others.every((other) => MEMBER_ROLES.indexOf(role) >= MEMBER_ROLES.indexOf(other));

/** A `command`, or a `menu` of them. */
export interface ChatBotCommand {
  type: string;
  label: string;
  keyword?: string;
  params?: string;
  commands?: ChatBotCommand[];
}

const MAX_MENU_DEPTH = 4;

const commands = (depth: number): Decoder<ChatBotCommand[] | undefined> =>
  optional(
    array(
      object({
        type: name,
        label: name,
        keyword: optional(name),
        params: optional(name),
        commands: depth < MAX_MENU_DEPTH ? commands(depth + 1) : () => undefined,
      }),
    ),
  );

/** A contact's preference has `allow` (always, yes or no), and a group's has `enable` (on or off). */
const preference = optional(
  object({
    allow: optional(name),
    enable: optional(name),
    role: optional(memberRole),
    ttl: optional(natural),
  }),
);

export const preferences = object({
  timedMessages: preference,
  reactions: preference,
  files: preference,
  voice: preference,
  simplexLinks: preference,
  commands: commands(1),
});

type UnreadFeature = "fullDelete" | "calls" | "history" | "directMessages" | "reports" | "support";

/** The features that the decoder drops can still be sent. */
export type Preferences = ReturnType<typeof preferences> &
  Partial<Record<UnreadFeature, ReturnType<typeof preference>>>;

const optionalPreferences: Decoder<Preferences | undefined> = optional(preferences);

/** A person's `Profile` and a `GroupProfile` in one shape. A group's `description` is its welcome message. */
export const profile = object({
  displayName: name,
  fullName: (json) => optional(name)(json) ?? "",
  shortDescr: optional(line),
  description: optional(string),
  image,
  peerType: optional(name),
  preferences: optionalPreferences,
  groupPreferences: optionalPreferences,
  memberAdmission: optional(object({ review: optional(name) })),
});
export type Profile = ReturnType<typeof profile>;

export const versionRange = optional(matching(/^\d{1,5}(-\d{1,5})?$/));

export const memberIdRole = object({ memberId: id, memberRole });

export const memberInfo = object({ memberId: id, memberRole, v: versionRange, profile });
export type MemberInfo = ReturnType<typeof memberInfo>;

/** Any `type` is read, so that content from a later version still shows its text. */
export const msgContent = object({
  type: name,
  text: (json) => optional(string)(json) ?? "",
  image,
  duration: optional(natural),
  preview: optional(object({ uri: matching(/^https?:\/\/\S{1,2000}$/i), title: line, image })),
});
export type MsgContent = ReturnType<typeof msgContent>;

/** One part of a file's description. */
export const fileDescr = object({
  fileDescrPartNo: natural,
  fileDescrText: string,
  fileDescrComplete: boolean,
});

export const textContent = (text: string): MsgContent => ({ type: "text", text });

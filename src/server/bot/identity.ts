// The bot's profile in each of the forms in which it travels.

import { encodeLinkData } from "../../chat/chatProtocol/linkData.js";
import {
  type ChatBotCommand,
  cleanName,
  type Preferences,
  type Profile,
  textContent,
} from "../../chat/chatProtocol/types.js";
import type { BotCommand } from "../../chat/chatTypes.js";
import type { Bytes } from "../../smp/bytes.js";
import { ConfigError } from "../text/configFile.js";
import type { BotProfile } from "./botTypes.js";

/** An address holds a little more, but the same profile must also fit in an acceptance, with its framing. */
const MAX_LINK_DATA_BYTES = 13_000;

/** The apps keep a picture under this many characters. */
export const MAX_IMAGE_LENGTH = 12_500;

/** The menu in an agent's chat with the bot. */
const TEAM_MENU = [
  { keyword: "list", label: "Open chats" },
  { keyword: "join", label: "Join the chat that has waited longest" },
  { keyword: "away", label: "Stop invitations" },
  { keyword: "back", label: "Get invitations again" },
  { keyword: "help", label: "Help" },
];

export interface Identity {
  readonly profile: Profile;
  /** What agents see. */
  readonly teamProfile: Profile;
  /** What the visitor's side of a chat is called and allows. */
  readonly groupProfile: Profile;
  readonly welcome?: string;
  readonly linkData: Bytes;
}

const menuOf = (commands: readonly BotCommand[]): ChatBotCommand[] =>
  commands.map((command) => ({ type: "command", ...command }));

export function botIdentity({ name, description, image, welcome, commands = [] }: BotProfile): Identity {
  const displayName = cleanName(name);
  if (!displayName) throw new ConfigError("the bot needs a name");
  const shown = { displayName, fullName: "", shortDescr: description, image };
  const menu = menuOf(commands);
  const groupPreferences: Preferences = {
    history: { enable: "on" },
    reactions: { enable: "on" },
    fullDelete: { enable: "on" },
    simplexLinks: { enable: "on" },
    files: { enable: "on" },
    voice: { enable: "on" },
    timedMessages: { enable: "off" },
    directMessages: { enable: "off" },
    reports: { enable: "off" },
    support: { enable: "off" },
    commands: menu,
  };
  const preferences = { calls: { allow: "no" }, timedMessages: { allow: "no" }, commands: menu };
  const profile = { ...shown, peerType: "bot", preferences };
  const linkData = encodeLinkData({
    profile,
    business: true,
    message: welcome ? textContent(welcome) : undefined,
  });
  if (linkData.length > MAX_LINK_DATA_BYTES) {
    throw new ConfigError(
      `the logo, welcome message and commands take ${linkData.length} bytes, and an address holds ` +
        `${MAX_LINK_DATA_BYTES}: use a smaller logo or fewer words`,
    );
  }
  const teamProfile = { ...profile, preferences: { ...preferences, commands: menuOf(TEAM_MENU) } };
  return { profile, teamProfile, groupProfile: { ...shown, groupPreferences }, welcome, linkData };
}

/** The length of the longest `image` that fits beside the rest of the profile. */
export const roomForImage = (profile: BotProfile): number =>
  Math.min(MAX_IMAGE_LENGTH, MAX_LINK_DATA_BYTES - botIdentity({ ...profile, image: "" }).linkData.length);

// The bot's profile in each of the forms in which it travels.

import { encodeLinkData } from "../../chat/chatProtocol/linkData.js";
import { cleanName, type Preferences, type Profile, textContent } from "../../chat/chatProtocol/types.js";
import type { Bytes } from "../../smp/bytes.js";
import { ConfigError } from "../text/configFile.js";
import type { BotProfile } from "./botTypes.js";

/** An address holds a little more, but the same profile must also fit in an acceptance, with its framing. */
const MAX_LINK_DATA_BYTES = 13_000;

export interface Identity {
  readonly profile: Profile;
  /** What the visitor's side of a chat is called and allows. */
  readonly groupProfile: Profile;
  readonly welcome?: string;
  readonly linkData: Bytes;
}

export function botIdentity({ name, description, image, welcome, commands = [] }: BotProfile): Identity {
  const displayName = cleanName(name);
  if (!displayName) throw new ConfigError("the bot needs a name");
  const shown = { displayName, fullName: "", shortDescr: description, image };
  const menu = commands.map((command) => ({ type: "command", ...command }));
  const groupPreferences: Preferences = {
    history: { enable: "on" },
    reactions: { enable: "on" },
    fullDelete: { enable: "on" },
    simplexLinks: { enable: "on" },
    files: { enable: "on" },
    voice: { enable: "off" },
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
  return { profile, groupProfile: { ...shown, groupPreferences }, welcome, linkData };
}

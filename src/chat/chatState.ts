// From what is stored to what the visitor sees.

import type { ChatBotCommand, Profile } from "./chatProtocol/types.js";
import type { BotCommand, ChatState, PeerProfile } from "./chatTypes.js";
import type { Snapshot } from "./conversation/change.js";
import { isStalled } from "./conversation/deadlines.js";
import { mayRequestAgain } from "./conversation/lifecycle.js";
import { findMember, isGroup } from "./conversation/messages.js";
import {
  featureAllowed,
  inPrivateScope,
  mayChangeScope,
  mayPost,
  maySend,
} from "./conversation/permissions.js";
import type { Destination } from "./destination.js";

const MAX_COMMANDS = 50;

/** Menus are flattened. */
const botCommands = (commands: readonly ChatBotCommand[] = []): BotCommand[] =>
  commands.flatMap(({ keyword, label, params, commands }) =>
    keyword ? { keyword, label, params } : botCommands(commands),
  );

/** The same view for the same profile, which spares each new state a comparison of images. */
const peerProfiles = new WeakMap<Partial<Profile>, PeerProfile>();

function peerProfile(profile: Partial<Profile>): PeerProfile | undefined {
  const { displayName: name, shortDescr: description, image, groupPreferences, preferences } = profile;
  if (name && !peerProfiles.has(profile)) {
    const commands = botCommands(groupPreferences?.commands ?? preferences?.commands).slice(0, MAX_COMMANDS);
    peerProfiles.set(profile, { name, description, image, commands });
  }
  return peerProfiles.get(profile);
}

type StoredState = Omit<ChatState, "network" | "problem" | "loadingProfile">;

export function storedState(
  snapshot: Snapshot,
  destination?: Destination,
  welcomeMessage?: string,
): StoredState {
  const { conversation, totals, members, window } = snapshot;
  const { phase, endReason, kind, ownName, hostId, continueInApp } = conversation;
  const posting = mayPost(snapshot);
  const linked = phase === "new" ? destination : undefined;
  const present = members.filter(({ id, status }) => isGroup(snapshot) && id && !status);
  const privateScope = inPrivateScope(snapshot);
  const profile = linked?.profile ?? snapshot.profile;
  return {
    phase,
    endReason,
    kind: linked?.kind ?? kind,
    profile: peerProfile(profile),
    welcome: phase === "new" ? (welcomeMessage ?? linked?.welcome) : undefined,
    ownName,
    members: present.map(({ id, name, role }) => ({ id, name, role })),
    personJoined: present.some(({ id }) => id !== hostId),
    privateScope,
    stalled: isStalled(snapshot),
    closing: !!conversation.closing,
    clockOffset: totals.clockOffset,
    items: window.map(({ item }) => item),
    hasOlder: totals.count > window.length,
    unread: totals.unread,
    can: {
      send: maySend(snapshot),
      react: posting && featureAllowed(snapshot, "reactions"),
      edit: posting,
      delete: posting,
      continueInApp: posting && !!continueInApp && findMember(snapshot, hostId)?.handshake === "done",
      sendFiles: maySend(snapshot) && (privateScope || featureAllowed({ profile, conversation }, "files")),
      changeScope: mayChangeScope(snapshot),
      requestAgain: mayRequestAgain(snapshot),
    },
  };
}

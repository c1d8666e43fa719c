// "Continue in the app": our bot answers `x.widget.continue` with a one-time invitation to the same chat.

import { parseInvitationUri } from "../agent/agentProtocol/connectionRequest.js";
import type { Clock } from "../smp/env.js";
import { optional } from "./chatProtocol/json.js";
import type { Params } from "./chatProtocol/ownerEvents.js";
import { type AppLink, ChatError } from "./chatTypes.js";

const ANSWER_TIMEOUT = 30_000;

/** The link is shown for the visitor to open, so it must be an invitation that leads to the app and nowhere else. */
export function toAppLink({ link, expiresAt }: Params<"x.widget.invitation">): AppLink | undefined {
  const valid =
    /^(simplex:|https:\/\/simplex\.chat)\/[!-~]+$/.test(link) &&
    optional(() => parseInvitationUri(link))(link);
  const time = Date.parse(expiresAt);
  return valid && time ? { url: link, sameChat: true, expiresAt: time } : undefined;
}

export interface PendingAppLink {
  readonly answer: Promise<AppLink>;
  /** With no link, it gives up. */
  readonly settle: (link?: AppLink) => void;
}

export function awaitAppLink(clock: Clock): PendingAppLink {
  let settle!: PendingAppLink["settle"];
  const answer = new Promise<AppLink>((resolve, reject) => {
    const cancel = clock.after(ANSWER_TIMEOUT, () => settle());
    settle = (link) => {
      cancel();
      if (link) resolve(link);
      else reject(new ChatError("ownerRouterDown", "no invitation from the bot"));
    };
  });
  return { answer, settle };
}

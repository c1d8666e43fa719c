// Where an address leads: the contact queue, and for a short link the profile and the welcome message.

import type { ContactUri } from "../agent/agentProtocol/connectionRequest.js";
import { errorMessage, SMPError } from "../smp/errors.js";
import { parseTypedServerUri, type SMPServerWithAuth } from "../smp/server.js";
import type { Address } from "./addresses.js";
import { optional } from "./chatProtocol/json.js";
import { parseLinkData } from "./chatProtocol/linkData.js";
import type { Profile } from "./chatProtocol/types.js";
import { ChatError, type ChatKind } from "./chatTypes.js";
import type { ChatAgent } from "./conversation/change.js";

export interface Destination {
  readonly connReq: ContactUri;
  readonly kind?: ChatKind;
  readonly profile?: Profile;
  readonly welcome?: string;
}

export function homeRouter(address: Address, router?: string): SMPServerWithAuth {
  try {
    return router ? parseTypedServerUri(router) : address.server;
  } catch (error) {
    throw new ChatError("badConfig", `router: ${errorMessage(error)}`);
  }
}

/** The apps use the post-quantum ratchet in direct chats alone. */
export const wantsPQ = ({ kind = "contact" }: Destination): boolean => kind === "contact";

/** Throws an `SMPError` if it is worth trying again, and a `ChatError` if it is not. */
export async function fetchDestination(agent: ChatAgent, address: Address): Promise<Destination> {
  const isGroup = address.type === "group";
  if (address.form === "full") return { connReq: address.connReq, kind: isGroup ? "group" : undefined };
  const { connReq, direct, userData } = await agent.getConnShortLink(address.link).catch((error: unknown) => {
    const cause = `short link: ${errorMessage(error)}`;
    if (!(error instanceof SMPError)) throw new ChatError("addressMalformed", cause);
    throw error.fault === "auth" || error.fault === "blocked"
      ? new ChatError("addressDeleted", cause)
      : error;
  });
  if (!direct) throw new ChatError("addressIsChannel", "address leads to a channel");
  // An owner need not publish a profile. The address works without one, as a full link does.
  const { profile, groupProfile, message, business } =
    optional(() => parseLinkData(userData))(userData) ?? {};
  return isGroup
    ? { connReq, kind: "group", profile: groupProfile, welcome: groupProfile?.description }
    : { connReq, kind: profile && (business ? "business" : "contact"), profile, welcome: message?.text };
}

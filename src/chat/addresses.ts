// The address that a site owner pastes into the script tag.

import { type ContactUri, parseConnReqUri } from "../agent/agentProtocol/connectionRequest.js";
import { parseShortLink, type ShortLink } from "../agent/shortLink/link.js";
import { errorMessage } from "../smp/errors.js";
import type { SMPServer } from "../smp/server.js";
import { ChatError } from "./chatTypes.js";

/** The longest real link, an invitation with a post-quantum key, has about 2,200 characters. */
export const MAX_ADDRESS_LENGTH = 8192;

/** `@acme.simplex` for a contact, `#acme` for a group, either of them after `simplex:/name`. */
const SIMPLEX_NAME =
  /^[^\w@#]*(?:simplex:\/name)?([@#][\w.-]{1,253}|[\w.-]{1,253}\.(?:simplex|testing))\W*$/i;

type Link<Type> = { readonly type: Type; readonly server: SMPServer } & (
  | { readonly form: "short"; readonly link: ShortLink }
  | { readonly form: "full"; readonly connReq: ContactUri }
);

/** Whether a contact address is a business one shows only in its link data, or in the owner's answer. */
export type Address = Link<"contact" | "group">;

/** Undoes what editors, mail and HTML do to a link: escaping, folding, invisible marks, and wrapping. */
export function cleanAddress(text: string): string {
  const unfolded = text
    .replace(/&(?:amp;|#0?38;|#x26;)+/gi, "&")
    .replace(/&(?:quot|lt|gt|nbsp|#0?39);|[\s\p{Cf}]/gu, "");
  // An address bar hides the scheme, and a link cut from a sentence loses it.
  const whole = unfolded.replace(/^\W*(?:http:\/\/)?([\w[][\w.:[\]-]*[\w\]]\/\w+\/?#)/i, "https://$1");
  const [, origin = "", rest = ""] = /(https:\/\/[^/]*|simplex:)(.*[\w=}#-])/i.exec(whole) ?? [];
  return origin.toLowerCase() + rest;
}

function isGroupData(clientData = "{}"): boolean {
  // Only JSON is ever put here, so text that is not JSON has been cut off.
  const data: unknown = JSON.parse(clientData);
  return data instanceof Object && "groupLinkId" in data;
}

/** Reads any link that can be used more than once. Throws `ChatError`. */
export function parseLink(text: string): Link<ShortLink["type"]> {
  if (text.length > MAX_ADDRESS_LENGTH) {
    throw new ChatError("addressMalformed", `address: expected at most ${MAX_ADDRESS_LENGTH} characters`);
  }
  const name = SIMPLEX_NAME.exec(text)?.[1];
  if (name) {
    const cause = `address ${name} is a SimpleX name, which the widget cannot look up: use the link that it stands for`;
    throw new ChatError("addressMalformed", cause);
  }
  const uri = cleanAddress(text);
  const path = /\/(\w+)\/?#/.exec(uri)?.[1];
  try {
    if (path === "contact") {
      const connReq = parseConnReqUri(uri) as ContactUri;
      const type = isGroupData(connReq.clientData) ? "group" : "contact";
      return { form: "full", type, server: connReq.queues[0].server, connReq };
    }
    if (path !== "i" && path !== "invitation") {
      const link = parseShortLink(uri);
      return { form: "short", type: link.type, server: link.server, link };
    }
  } catch (error) {
    throw new ChatError("addressMalformed", `address is cut off or damaged: ${errorMessage(error)}`);
  }
  // Whole or not: mending a damaged invitation would not help.
  throw new ChatError("addressIsInvitation", "address is a one-time invitation: use your SimpleX address");
}

/** Reads a contact address, a business address or a group link, short or full. Throws `ChatError`. */
export function parseAddress(text: string): Address {
  const link = parseLink(text);
  const { type } = link;
  if (type === "contact" || type === "group") return { ...link, type };
  throw new ChatError("addressIsChannel", `address is a ${type} link: use a SimpleX address or a group link`);
}

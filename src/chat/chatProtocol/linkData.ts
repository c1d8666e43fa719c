// What an owner publishes behind a short link: `ContactShortLinkData` or `GroupShortLinkData`.

import { type Bytes, utf8 } from "../../smp/bytes.js";
import { Parser } from "../../smp/parser.js";
import { decompress } from "./zstd/decompress.js";
import { boolean, object, optional, parseJson } from "./json.js";
import { msgContent, profile } from "./types.js";

const linkData = object({
  profile: optional(profile),
  /** The welcome message. */
  message: optional(msgContent),
  business: optional(boolean),
  /** Instead of the rest, in a group link. */
  groupProfile: optional(profile),
});
export type LinkData = ReturnType<typeof linkData>;

export function parseLinkData(userData: Bytes): LinkData {
  const parser = new Parser(userData);
  return linkData(parseJson(parser.skip("X") ? decompress(parser.tail()) : userData));
}

export const encodeLinkData = (data: LinkData): Bytes => utf8(JSON.stringify(data));

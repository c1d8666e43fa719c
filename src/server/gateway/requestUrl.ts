import type { IncomingMessage } from "node:http";
import { parseOrigin } from "./origins.js";

export const pathOf = ({ url = "" }: IncomingMessage): string => url.split("?")[0] ?? "";

/** A frame has the gateway's origin, so it names the site that it stands in with `?site=`. */
export const siteOf = ({ url = "" }: IncomingMessage): URL | undefined =>
  parseOrigin(new URLSearchParams(/\?.*/.exec(url)?.[0]).get("site") ?? undefined);

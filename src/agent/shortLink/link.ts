// Short links as text (agent-protocol.md, "Short connection link syntax").

import { type Bytes, fromBase64, toBase64Url } from "../../smp/bytes.js";
import { ParseError } from "../../smp/errors.js";
import { type SMPServer, smpServer } from "../../smp/server.js";
import { formatQuery, sized } from "../agentProtocol/fields.js";
import { PRESET_KEY_HASHES } from "./presetRouters.js";

const LINK_TYPES = { a: "contact", g: "group", c: "channel", r: "relay", i: "invitation" } as const;

export interface ShortLink {
  readonly type: (typeof LINK_TYPES)[keyof typeof LINK_TYPES];
  readonly server: SMPServer;
  /** SHA3-256 of the fixed link data. The router never sees it. */
  readonly linkKey: Bytes;
  /** Only an invitation has one. Any other link derives it from the key. */
  readonly linkId?: Bytes;
}

export function parseShortLink(text: string): ShortLink {
  const [, host, letter = "", linkId, linkKey, params] =
    /^(?:simplex:|https:\/\/([^/]+))\/([agcrAGCRi])\/?#(?:([\w=-]+)\/)?([\w=-]*)(?:\?(.*))?$/.exec(text) ??
    [];
  if (linkKey === undefined) throw new ParseError("expected a SimpleX link");
  const type = LINK_TYPES[letter.toLowerCase() as keyof typeof LINK_TYPES];
  if ((type === "invitation") !== (linkId !== undefined))
    throw new ParseError("expected a link id in an invitation only");
  const key = sized("link key", 32, fromBase64(linkKey));
  const query = new URLSearchParams(params);
  const hosts = [...(host ? [host] : []), ...(query.get("h")?.split(",") ?? [])];
  const preset = Object.entries(PRESET_KEY_HASHES).find(([name]) => name === hosts[0]);
  const keyHash = query.get("c") ?? preset?.[1];
  if (keyHash === undefined) throw new ParseError("expected the router's key hash, c=…");
  return {
    type,
    server: smpServer(hosts, query.get("p") ?? "", fromBase64(keyHash)),
    linkKey: key,
    ...(linkId && { linkId: fromBase64(linkId) }),
  };
}

/** The `https:` form. It always has the key hash, so it does not depend on the reader's presets. */
export function formatShortLink({ type, server, linkKey, linkId }: ShortLink): string {
  const unpadded = (bytes: Bytes): string => toBase64Url(bytes).replaceAll("=", "");
  const [letter = ""] = Object.entries(LINK_TYPES).find(([, name]) => name === type) ?? [];
  const [host = "", ...otherHosts] = server.hosts.map((name) => (name.includes(":") ? `[${name}]` : name));
  const query = formatQuery({ h: otherHosts.join(), p: server.port, c: unpadded(server.keyHash) });
  return `https://${host}/${letter}#${linkId ? `${unpadded(linkId)}/` : ""}${unpadded(linkKey)}?${query}`;
}

// Short links to a contact address, as text (agent-protocol.md, "Short connection link syntax").

import { type Bytes, fromBase64, toBase64Url } from "../../smp/bytes.js";
import { ParseError } from "../../smp/errors.js";
import { type SMPServer, smpServer } from "../../smp/server.js";
import { formatQuery, sized } from "../agentProtocol/fields.js";
import { PRESET_KEY_HASHES } from "./presetRouters.js";

const LINK_LETTERS = { contact: "a", group: "g", channel: "c", relay: "r" } as const;

export interface ShortLink {
  readonly type: keyof typeof LINK_LETTERS;
  readonly server: SMPServer;
  /** SHA3-256 of the fixed link data. The router never sees it. */
  readonly linkKey: Bytes;
}

export function parseShortLink(text: string): ShortLink {
  const [, host, letter = "", linkKey = "", params] =
    /^(?:simplex:|https:\/\/([^/]+))\/(\w)\/?#([\w=-]*)(?:\?(.*))?$/.exec(text) ?? [];
  const types = Object.keys(LINK_LETTERS) as ShortLink["type"][];
  const type = types.find((name) => LINK_LETTERS[name] === letter.toLowerCase());
  if (!type) throw new ParseError("expected a SimpleX link");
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
  };
}

/** The `https:` form. It always has the key hash, so it does not depend on the reader's presets. */
export function formatShortLink({ type, server, linkKey }: ShortLink): string {
  const unpadded = (bytes: Bytes): string => toBase64Url(bytes).replace(/=/g, "");
  const [host = "", ...otherHosts] = server.hosts.map((name) => (name.includes(":") ? `[${name}]` : name));
  const query = formatQuery({ h: otherHosts.join(), p: server.port, c: unpadded(server.keyHash) });
  return `https://${host}/${LINK_LETTERS[type]}#${unpadded(linkKey)}?${query}`;
}

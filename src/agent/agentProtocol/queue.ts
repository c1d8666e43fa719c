// How one party tells another where to send (simplex-messaging.md, "SMP queue URI").

import { type Bytes, concat, fromBase64, fromUtf8, toBase64Url } from "../../smp/bytes.js";
import { bool, short, word16 } from "../../smp/encoding.js";
import { ParseError } from "../../smp/errors.js";
import { SHORT_LINKS_SMP_CLIENT_VERSION, SND_AUTH_KEY_SMP_CLIENT_VERSION } from "../../smp/message.js";
import type { Parser } from "../../smp/parser.js";
import {
  encodeServer,
  formatServerUri,
  parseServer,
  parseServerUri,
  type SMPServer,
  smpServer,
} from "../../smp/server.js";
import { encodeKey, formatKeyText, formatQuery, parseKey, parseKeyText, queryParam } from "./fields.js";
import {
  encodeVersionRange,
  formatVersions,
  parseVersionRange,
  parseVersions,
  SRV_HOSTNAMES_SMP_CLIENT_VERSION,
  type VersionRange,
} from "./versions.js";

export interface SndQAddr {
  readonly server: SMPServer;
  readonly senderId: Bytes;
}

export interface SMPQueueAddress extends SndQAddr {
  /** The recipient's X25519 key, for the box around each message in this queue. */
  readonly dhPublicKey: Bytes;
  /** The sender secures a `messaging` queue with SKEY. Older queues have no mode. */
  readonly queueMode?: "messaging" | "contact";
}

/** A queue on offer, with every version of the client format that its recipient reads. */
export interface SMPQueueUri extends SMPQueueAddress {
  readonly clientVersions: VersionRange;
}

/** A queue, with the version that has been agreed. */
export interface SMPQueueInfo extends SMPQueueAddress {
  readonly clientVersion: number;
}

type QueueMode = SMPQueueAddress["queueMode"];

export const encodeSndQAddr = ({ server, senderId }: SndQAddr): Bytes =>
  concat(encodeServer(server), short(senderId));

export const parseSndQAddr = (parser: Parser): SndQAddr => ({
  server: parseServer(parser),
  senderId: parser.short(),
});

const encodeAddress = (queue: SMPQueueAddress): Bytes =>
  concat(encodeSndQAddr(queue), encodeKey("X25519", queue.dhPublicKey));

const modeTag = (mode: QueueMode): string => (mode ? (mode === "messaging" ? "M" : "C") : "");

/** The mode is optional, and version 3 wrote it as a boolean. Nothing that follows starts with these letters. */
function parseQueueMode(parser: Parser): QueueMode {
  if (parser.skip("M") || parser.skip("T")) return "messaging";
  return parser.skip("C") || parser.skip("F") ? "contact" : undefined;
}

const parseAddress = (parser: Parser, server: SMPServer): SMPQueueAddress => ({
  server,
  senderId: parser.short(),
  dhPublicKey: parseKey("X25519", parser),
  queueMode: parseQueueMode(parser),
});

export function encodeQueueInfo(queue: SMPQueueInfo): Bytes {
  const { clientVersion, server, queueMode } = queue;
  const address =
    clientVersion >= SRV_HOSTNAMES_SMP_CLIENT_VERSION
      ? encodeAddress(queue)
      : // One host, and no count before it.
        encodeAddress({ ...queue, server: { ...server, hosts: server.hosts.slice(0, 1) } }).subarray(1);
  const sndSecure = clientVersion >= SND_AUTH_KEY_SMP_CLIENT_VERSION && queueMode === "messaging";
  const mode = clientVersion >= SHORT_LINKS_SMP_CLIENT_VERSION ? modeTag(queueMode) : sndSecure ? "T" : "";
  return concat(word16(clientVersion), address, mode);
}

export function parseQueueInfo(parser: Parser): SMPQueueInfo {
  const clientVersion = parser.word16();
  const server =
    clientVersion >= SRV_HOSTNAMES_SMP_CLIENT_VERSION
      ? parseServer(parser)
      : smpServer([fromUtf8(parser.short())], fromUtf8(parser.short()), parser.short());
  return { clientVersion, ...parseAddress(parser, server) };
}

/** The mode is written only as far as the oldest reader in the range can take it. */
export function encodeQueueUri(queue: SMPQueueUri): Bytes {
  const { clientVersions, queueMode } = queue;
  const sndSecure = queueMode === "messaging";
  const hasFlag = (sndSecure ? clientVersions.max : clientVersions.min) >= SND_AUTH_KEY_SMP_CLIENT_VERSION;
  return concat(
    encodeVersionRange(clientVersions),
    encodeAddress(queue),
    clientVersions.min >= SHORT_LINKS_SMP_CLIENT_VERSION
      ? modeTag(queueMode)
      : hasFlag
        ? bool(sndSecure)
        : "",
  );
}

export const parseQueueUri = (parser: Parser): SMPQueueUri => ({
  clientVersions: parseVersionRange(parser),
  ...parseAddress(parser, parseServer(parser)),
});

export function formatQueueUriText(queue: SMPQueueUri): string {
  const { clientVersions, server, queueMode } = queue;
  const hosts = [...server.hosts];
  const laterHosts = clientVersions.min < SRV_HOSTNAMES_SMP_CLIENT_VERSION ? hosts.splice(1) : [];
  const query = formatQuery({
    v: formatVersions(clientVersions),
    dh: formatKeyText("X25519", queue.dhPublicKey),
    q: queueMode?.[0],
    k: queueMode === "messaging" && clientVersions.min < SHORT_LINKS_SMP_CLIENT_VERSION && "s",
    srv: laterHosts.join(),
  });
  // Named fields only: `server` may be the home router, whose password is not for peers.
  const serverUri = formatServerUri({ hosts, port: server.port, keyHash: server.keyHash });
  return `${serverUri}/${toBase64Url(queue.senderId)}#/?${query}`;
}

/** The oldest links have the key right after `#`, and may have no query. */
export function parseQueueUriText(text: string): SMPQueueUri {
  const [, serverUri, senderId, key, params = "v=1"] =
    /^(smp:\/\/[^/]+)\/([\w=-]{1,340})\/?#([\w=-]*)(?:\/?\?(.*))?$/.exec(text) ?? [];
  if (!serverUri || !senderId) throw new ParseError("expected smp://keyhash@host/queue#/?…");
  const query = new URLSearchParams(params);
  const { hosts, port, keyHash } = parseServerUri(serverUri);
  const mode = query.get("q");
  return {
    clientVersions: parseVersions(queryParam(query, "v")),
    server: smpServer([...hosts, ...(query.get("srv")?.split(",") ?? [])], port, keyHash),
    senderId: fromBase64(senderId),
    dhPublicKey: parseKeyText("X25519", key || queryParam(query, "dh")),
    queueMode: mode === "c" ? "contact" : mode === "m" || query.get("k") === "s" ? "messaging" : undefined,
  };
}

// Full links: one-time invitations and contact addresses (agent-protocol.md, "Connection link").

import { type Bytes, concat, fromUtf8, utf8 } from "../../smp/bytes.js";
import { large, list, maybe } from "../../smp/encoding.js";
import { ParseError } from "../../smp/errors.js";
import type { Parser } from "../../smp/parser.js";
import {
  type E2ERatchetParamsUri,
  encodeE2EPublicKeys,
  formatE2EParamsText,
  parseE2EParamsText,
  parseE2EPublicKeys,
} from "./e2eParams.js";
import { formatQuery, type NonEmpty, nonEmpty, queryParam } from "./fields.js";
import {
  encodeQueueUri,
  formatQueueUriText,
  parseQueueUri,
  parseQueueUriText,
  type SMPQueueUri,
} from "./queue.js";
import {
  AGENT_VERSIONS,
  encodeVersionRange,
  formatVersions,
  parseVersionRange,
  parseVersions,
  PQ_RATCHET_E2E_VERSION,
  type VersionRange,
} from "./versions.js";

interface ConnReqUriData {
  readonly agentVersions: VersionRange;
  readonly queues: NonEmpty<SMPQueueUri>;
  /** For the application. A group link has JSON here. */
  readonly clientData?: string;
}

export interface InvitationUri extends ConnReqUriData {
  readonly mode: "invitation";
  readonly e2e: E2ERatchetParamsUri;
}

/** It has no ratchet keys: each requester sends an invitation of their own to it. */
export interface ContactUri extends ConnReqUriData {
  readonly mode: "contact";
}

export type ConnectionRequestUri = InvitationUri | ContactUri;

export function formatConnReqUri(request: ConnectionRequestUri): string {
  const query = formatQuery({
    v: formatVersions(request.agentVersions),
    // Commas already separate the hosts of a router.
    smp: request.queues.map(formatQueueUriText).join(";"),
    e2e: request.mode === "invitation" && formatE2EParamsText(request.e2e),
    data: request.clientData,
  });
  return `simplex:/${request.mode}#/?${query}`;
}

/** The host of an `https:` link only serves a page about the app, and means nothing here. */
export function parseConnReqUri(text: string): ConnectionRequestUri {
  const [, mode, params] =
    /^(?:simplex:|https:\/\/[^/]+)\/(invitation|contact)\/?#\/\?(.*)$/.exec(text) ?? [];
  if (!mode) throw new ParseError("expected a SimpleX link");
  const query = new URLSearchParams(params);
  const { min, max } = parseVersions(queryParam(query, "v"));
  const data = {
    queues: nonEmpty(queryParam(query, "smp").split(";").map(parseQueueUriText)),
    clientData: query.get("data") ?? undefined,
  };
  if (mode === "invitation") {
    return { mode, agentVersions: { min, max }, ...data, e2e: parseE2EParamsText(queryParam(query, "e2e")) };
  }
  // An address published in the days of version 1 is still answered by an app that has moved on.
  const raised = (version: number): number => Math.max(version, AGENT_VERSIONS.min);
  return { mode: "contact", agentVersions: { min: raised(min), max: raised(max) }, ...data };
}

export function parseInvitationUri(text: string): InvitationUri {
  const request = parseConnReqUri(text);
  if (request.mode !== "invitation") throw new ParseError("expected an invitation");
  return request;
}

/** The binary form, which only link data uses. It came after ratchet version 3, so it always has the KEM field. */
export function encodeConnReq(request: ConnectionRequestUri): Bytes {
  const data = concat(
    encodeVersionRange(request.agentVersions),
    list(request.queues, encodeQueueUri),
    maybe(request.clientData, (text) => large(utf8(text))),
  );
  if (request.mode === "contact") return concat("C", data);
  const { e2e } = request;
  return concat(
    "I",
    data,
    encodeVersionRange(e2e.versions),
    encodeE2EPublicKeys(PQ_RATCHET_E2E_VERSION, e2e),
  );
}

function parseConnReqData(parser: Parser): ConnReqUriData {
  const agentVersions = parseVersionRange(parser);
  // A range that starts below version 3 cannot say "contact", and link data is newer than queues with no mode.
  const queues = parser
    .list(parseQueueUri)
    .map((queue) => ({ ...queue, queueMode: queue.queueMode ?? "contact" }));
  return {
    agentVersions,
    queues: nonEmpty(queues),
    clientData: parser.maybe(() => fromUtf8(parser.large())),
  };
}

export function parseContactConnReq(parser: Parser): ContactUri {
  parser.tag("C");
  return { mode: "contact", ...parseConnReqData(parser) };
}

export function parseConnReq(parser: Parser): ConnectionRequestUri {
  if (!parser.skip("I")) return parseContactConnReq(parser);
  return {
    mode: "invitation",
    ...parseConnReqData(parser),
    e2e: { versions: parseVersionRange(parser), ...parseE2EPublicKeys(PQ_RATCHET_E2E_VERSION, parser) },
  };
}

// The Content Security Policy of the gateway's own pages: the info page, the chat page and the frame.

import type { OutgoingHttpHeaders } from "node:http";
import { findGrant, type OriginPolicy } from "./origins.js";

/** Reverse proxies refuse a response whose headers pass 4 KB. */
const MAX_ANCESTORS_LENGTH = 2000;

const OWN_ORIGIN_ONLY = {
  "default-src": "'none'",
  "script-src": "'self'",
  "style-src": "'self'",
  "img-src": "'self' data: blob:",
  "media-src": "blob:",
  "connect-src": "'self'",
  "manifest-src": "'self'",
  "form-action": "'none'",
  "base-uri": "'none'",
  "frame-ancestors": "'none'",
  "require-trusted-types-for": "'script'",
};

/** Enough for a page with the chat on it. A directive that is changed to undefined is left out. */
export function pageHeaders(changes: Readonly<Record<string, string | undefined>> = {}): OutgoingHttpHeaders {
  const directives = Object.entries<string | undefined>({ ...OWN_ORIGIN_ONLY, ...changes });
  return {
    "content-security-policy": directives
      .flatMap(([name, sources]) => (sources ? `${name} ${sources}` : []))
      .join("; "),
    "referrer-policy": "no-referrer",
  };
}

/** The frame may stand in the sites that may connect. Of a long list, only the asking site's rule is given. */
export function frameHeaders(policy: OriginPolicy, site: URL | undefined): OutgoingHttpHeaders {
  const current = [...policy.values()].filter(({ expiresAt }) => Date.now() < expiresAt);
  const own = current.filter((grant) => grant === findGrant(policy, site));
  const sources = (grants: typeof current): string =>
    ["'self'", ...grants.map(({ pattern }) => pattern)].join(" ");
  return {
    ...pageHeaders({
      "frame-ancestors": sources(sources(current).length <= MAX_ANCESTORS_LENGTH ? current : own),
    }),
    // A refusal is not kept, so that allowing a site takes effect at once.
    "cache-control": own.length > 0 ? "max-age=300, stale-while-revalidate=2592000" : "no-cache",
  };
}

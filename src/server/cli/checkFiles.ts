// The steps of `check` that ask for the gateway's files.

import type { Bytes } from "../../smp/bytes.js";
import { type Build, identifyBuild, requireBuild } from "../gateway/release.js";
import { pageUrl, scriptName } from "./builds.js";
import { failure, ok, type Outcome, type Target, TIMEOUT_MS } from "./checkOutcome.js";

async function readAtMost(body: ReadableStream<Bytes>, maxBytes: number): Promise<Bytes | undefined> {
  const chunks: Bytes[] = [];
  let length = 0;
  for await (const chunk of body) {
    if ((length += chunk.length) > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** The response's headers, if its body is that build. */
async function fetchBuild(url: string, { body, integrity }: Build): Promise<Headers | undefined> {
  try {
    const response = await fetch(url, { redirect: "error", signal: AbortSignal.timeout(TIMEOUT_MS) });
    const served = response.body && (await readAtMost(response.body, body.length));
    return served && identifyBuild(served).integrity === integrity ? response.headers : undefined;
  } catch {
    return undefined;
  }
}

/** Never a failure, since a site may serve the script itself. */
export async function pinnedScript({ gateway, release, isolated = false }: Target): Promise<Outcome> {
  const name = scriptName(isolated);
  const build = requireBuild(release, name);
  const url = pageUrl(gateway, build.name);
  if (await fetchBuild(url, build)) return ok(url);
  return {
    status: "note",
    detail: "the gateway does not serve this build, so the tag that `snippet` prints would not load",
    mend: `Copy the tag from the gateway's info page, or serve ${name} yourself and give \`snippet\` its --src.`,
  };
}

/** A proxy may add a second policy, and the browser then obeys both. */
function mayFrame(headers: Headers, site: URL): boolean {
  const lists = [...(headers.get("content-security-policy") ?? "").matchAll(/frame-ancestors([^;,]*)/g)];
  const allows = (source: string): boolean => {
    const [scheme = "", parent] = source.split("*");
    if (parent === undefined) return source === site.origin;
    return site.origin.startsWith(scheme) && site.origin.endsWith(parent);
  };
  if (lists.length === 0) return !headers.has("x-frame-options");
  return lists.every(([, sources = ""]) => sources.trim().split(/\s+/).some(allows));
}

export async function frameLoads({ gateway, release, origin }: Target): Promise<Outcome> {
  const frame = requireBuild(release, "frame.html");
  const url = pageUrl(gateway, frame.name);
  if (origin === new URL(url).origin) {
    return failure(
      "the site and the gateway share an origin, so nothing is isolated",
      "Give the gateway a subdomain of its own.",
    );
  }
  const headers = await fetchBuild(origin ? `${url}?site=${encodeURIComponent(origin)}` : url, frame);
  if (!headers) {
    return failure(
      "the gateway does not serve this build's frame",
      "Upgrade the gateway to this version, and see that a proxy before it passes every path, unchanged.",
    );
  }
  if (origin && !mayFrame(headers, new URL(origin))) {
    return failure(
      `${origin} may not frame it`,
      "Remove the frame-ancestors or X-Frame-Options that a proxy sets.",
    );
  }
  return ok(url);
}

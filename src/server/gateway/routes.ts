// What the gateway answers to plain HTTP requests.

import type { IncomingMessage, OutgoingHttpHeaders, RequestListener, ServerResponse } from "node:http";
import { type Admission, type Refusal, REFUSALS } from "./admission.js";
import { type Asset, sendText } from "./assets.js";
import type { Builds } from "./builds.js";
import { frameHeaders } from "./pagePolicy.js";
import { type Release, SCRIPTS } from "./release.js";
import { pathOf, siteOf } from "./requestUrl.js";
import type { PostHandler } from "./service.js";

export interface Site {
  page(path: string, request: IncomingMessage): Asset | undefined;
  readonly posts: ReadonlyMap<string, PostHandler>;
  readonly release: Release;
  readonly builds: Builds;
  readonly admission: Admission;
  /** Why a visitor could not be served now, if there is a reason. */
  health(): Promise<Refusal | undefined>;
}

async function findFile(
  { release, builds, admission }: Site,
  request: IncomingMessage,
): Promise<[Asset | undefined, OutgoingHttpHeaders?]> {
  const name = pathOf(request).slice(1);
  const latest = SCRIPTS.some((script) => script === name) && release.get(name);
  if (latest) return [await builds.find(latest.name), { "cache-control": "public, max-age=300" }];
  const isFrame = name.endsWith(".html");
  return [await builds.find(name), isFrame ? frameHeaders(admission.policy, siteOf(request)) : {}];
}

async function route(site: Site, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const path = pathOf(request);
  const post = request.method === "POST" && site.posts.get(path);
  if (post) {
    const client = site.admission.ownPageClient(request);
    if (client) await post(request, response, client);
    else sendText(response, 403, "Only the gateway's own pages may post here.");
  } else if (request.method !== "GET" && request.method !== "HEAD") {
    sendText(response, 405, "Only GET and HEAD are served.", { allow: "GET, HEAD" });
  } else if (path === "/healthz") {
    const fault = await site.health();
    sendText(response, fault ? 503 : 200, fault ? REFUSALS[fault][1] : "ok");
  } else {
    const page = site.page(path, request);
    const [asset, headers] = page ? [page] : await findFile(site, request);
    if (asset) await asset.send(request, response, headers);
    else sendText(response, 404, "Not found.");
  }
}

export const serveSite =
  (site: Site): RequestListener =>
  (request, response) =>
    void route(site, request, response).catch(() => response.destroy());

export const serveMetrics =
  (render: () => string): RequestListener =>
  (request, response) => {
    if (pathOf(request) !== "/metrics") sendText(response, 404, "The metrics are at /metrics.");
    else sendText(response, 200, render(), { "content-type": "text/plain; version=0.0.4; charset=utf-8" });
  };

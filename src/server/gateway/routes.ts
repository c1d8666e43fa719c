// What the gateway answers to plain HTTP requests.

import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { type Refusal, REFUSALS } from "./admission.js";
import { type Asset, sendText } from "./assets.js";
import type { Builds } from "./builds.js";
import type { Metrics } from "./metrics.js";

export interface Site {
  page(path: string, request: IncomingMessage): Asset | undefined;
  readonly builds: Builds | undefined;
  /** Why a visitor could not be served now, if there is a reason. */
  health(): Promise<Refusal | undefined>;
}

const pathOf = ({ url = "" }: IncomingMessage): string => url.split("?")[0] ?? "";

async function route(site: Site, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const path = pathOf(request);
  if (request.method !== "GET" && request.method !== "HEAD") {
    sendText(response, 405, "Only GET and HEAD are served.", { allow: "GET, HEAD" });
  } else if (path === "/healthz") {
    const fault = await site.health();
    sendText(response, fault ? 503 : 200, fault ? REFUSALS[fault][1] : "ok");
  } else {
    const latest = path === "/widget.js" ? site.builds?.current.name : undefined;
    const asset = site.page(path, request) ?? (await site.builds?.find(latest ?? path.slice(1)));
    if (asset) await asset.send(request, response, latest ? { "cache-control": "public, max-age=300" } : {});
    else sendText(response, 404, "Not found.");
  }
}

export const serveSite =
  (site: Site): RequestListener =>
  (request, response) =>
    void route(site, request, response).catch(() => response.destroy());

export const serveMetrics =
  (metrics: Metrics): RequestListener =>
  (request, response) => {
    if (pathOf(request) !== "/metrics") sendText(response, 404, "The metrics are at /metrics.");
    else
      sendText(response, 200, metrics.render(), {
        "content-type": "text/plain; version=0.0.4; charset=utf-8",
      });
  };

// Decides whether a WebSocket may open, before anything is dialled.

import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { VerifyClientCallbackAsync } from "ws";
import { networkOf, type TrustedProxies } from "./clientAddress.js";
import { type GatewayLimits, Tally } from "./limits.js";
import type { Metrics, Usage } from "./metrics.js";
import { findGrant, type Grant, isCatchAll, isOwnPage, type OriginPolicy, parseOrigin } from "./origins.js";
import { siteOf } from "./requestUrl.js";
import type { Client } from "./service.js";

/** Each refusal's HTTP status and body. Its name is its label in the metrics. */
export const REFUSALS = {
  not_found: [404, "The WebSocket is at /."],
  origin_not_allowed: [403, "This origin is not allowed to use the gateway."],
  origin_expired: [403, "This origin's permission to use the gateway has expired."],
  origin_full: [403, "This origin has reached its cap on connections."],
  address_full: [429, "There are too many connections from this address."],
  gateway_full: [503, "The gateway is full."],
  draining: [503, "The gateway is shutting down."],
  router_down: [502, "The gateway cannot reach its router."],
  router_identity: [502, "The router does not have the key hash that the gateway expects."],
} as const;

export type Refusal = keyof typeof REFUSALS;

export function refuse(answer: Parameters<VerifyClientCallbackAsync>[1], refusal: Refusal): void {
  const [status, text] = REFUSALS[refusal];
  answer(false, status, `${text}\n`, { "Content-Type": "text/plain" });
}

/** Sockets that one address, and the gateway as a whole, may hold for plain requests beyond its WebSockets. */
const SPARE_SOCKETS_PER_IP = 100;
export const SPARE_SOCKETS = 2000;

export interface Pass {
  readonly usage: Usage;
  readonly client: Client;
  /** False once the origin's rule has expired or been removed. */
  stillValid(): boolean;
  /** Until this is called, the connection counts against every limit. */
  release(): void;
}

export class Admission {
  policy: OriginPolicy;
  draining = false;
  /** Then the gateway's own origin is a site like any other. */
  servesChat = false;
  readonly #limits: GatewayLimits;
  readonly #proxies: TrustedProxies;
  readonly #metrics: Metrics;
  readonly #socketsByNetwork = new Tally();
  readonly #byNetwork = new Tally();
  readonly #byPattern = new Tally();
  #total = 0;

  constructor(policy: OriginPolicy, limits: GatewayLimits, proxies: TrustedProxies, metrics: Metrics) {
    this.policy = policy;
    this.#limits = limits;
    this.#proxies = proxies;
    this.#metrics = metrics;
  }

  /** Keeps one address from filling the gateway with sockets that never finish a request. */
  admitSocket(socket: Socket): void {
    const peer = socket.remoteAddress ?? "";
    if (this.#proxies.includes(peer)) return;
    const network = networkOf(peer);
    if (this.#socketsByNetwork.count(network) < this.#limits.maxConnectionsPerIp + SPARE_SOCKETS_PER_IP) {
      socket.once("close", this.#socketsByNetwork.add(network));
    } else {
      this.#metrics.countRefusal("address_full" satisfies Refusal);
      socket.destroy();
    }
  }

  /** A site's cap counts visitors, so it leaves out the further sockets that they open to a service. */
  admit(request: IncomingMessage, kind: "session" | "service"): Pass | Refusal {
    const sender = parseOrigin(request.headers.origin);
    const fromOwnOrigin = isOwnPage(sender, request.headers.host);
    const origin = (fromOwnOrigin && siteOf(request)) || sender;
    const ownPage = fromOwnOrigin && origin?.origin === sender.origin;
    const grant = this.#grantFor(origin, ownPage);
    if (typeof grant === "string") return grant;
    const network = this.#networkOf(request);
    const capped = kind === "session";
    if (this.draining) return "draining";
    if (capped && this.#byPattern.count(grant.pattern) >= grant.maxConnections) return "origin_full";
    if (this.#byNetwork.count(network) >= this.#limits.maxConnectionsPerIp) return "address_full";
    if (this.#total >= this.#limits.maxConnections) return "gateway_full";

    this.#total++;
    const releases: (() => void)[] = [this.#byNetwork.add(network), () => this.#total--];
    if (capped) releases.push(this.#byPattern.add(grant.pattern));
    const usage = isCatchAll(grant)
      ? this.#metrics.usageOf(origin?.origin ?? "none", false)
      : this.#metrics.usageOf(grant.pattern, true);
    return {
      usage,
      client: { network, site: usage.label },
      stillValid: () => typeof this.#grantFor(origin, ownPage) !== "string",
      release: () => releases.forEach((release) => release()),
    };
  }

  /** Undefined unless one of the gateway's own pages made the request. */
  ownPageClient(request: IncomingMessage): Client | undefined {
    const { origin, host } = request.headers;
    if (!isOwnPage(parseOrigin(origin), host)) return undefined;
    return { network: this.#networkOf(request), site: OWN_PAGE.pattern };
  }

  #networkOf({ socket, headers }: IncomingMessage): string {
    return networkOf(this.#proxies.clientOf(socket.remoteAddress ?? "", String(headers["x-forwarded-for"])));
  }

  #grantFor(origin: URL | undefined, ownPage: boolean): Grant | Refusal {
    const grant = findGrant(this.policy, origin);
    if (grant) return Date.now() < grant.expiresAt ? grant : "origin_expired";
    if (!ownPage) return "origin_not_allowed";
    return this.servesChat ? { ...OWN_PAGE, maxConnections: Infinity } : OWN_PAGE;
  }
}

/** Enough for owners who try the preview, and too little to run a site on. */
const OWN_PAGE: Grant = { pattern: "self", expiresAt: Infinity, maxConnections: 100 };

// Web Push for visitors who have left, as a service of the gateway. docs/notifications.md describes it.

import type { Env, OpenSocket } from "../../smp/env.js";
import type { SMPServer } from "../../smp/server.js";
import { metric } from "../gateway/metrics.js";
import type { GatewayService } from "../gateway/service.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { tlsSocket } from "../platform/tlsSocket.js";
import { Folder } from "./folder.js";
import { defaultNotifierLimits, Notifier, type NotifierLimits } from "./notifier.js";
import { pushPages } from "./pages.js";
import { subscribeHandler, widgetRoute } from "./requests.js";
import { parsePushService } from "./subscription.js";

export { manifestPages } from "./pages.js";
export { type NotifierLimits, parsePushService };

export interface NotifierOptions {
  /** Made if it is missing. One notifier at a time may use it. */
  readonly dir: string;
  /** The gateway's router, where the visitors' queues are. */
  readonly router: SMPServer;
  /** Origins that may be called besides the browsers' push services. */
  readonly pushServices?: readonly string[];
  /** The gateway serves /chat, to which an iPhone can be sent. */
  readonly chatPage?: boolean;
  readonly limits?: Partial<NotifierLimits>;
  readonly log?: (line: string) => void;
  readonly env?: Env;
  readonly openSocket?: OpenSocket;
}

/** Does not wait for the router. */
export async function startNotifier(options: NotifierOptions): Promise<GatewayService> {
  const {
    router,
    env = nodeEnv,
    openSocket = tlsSocket(router),
    log = () => undefined,
    chatPage = false,
  } = options;
  const pushServices = (options.pushServices ?? []).map(parsePushService);
  const folder = await Folder.open(options.dir);
  const pages = await pushPages(folder.vapid.publicKey);
  const limits = { ...defaultNotifierLimits, ...options.limits };
  const context = { env, folder, openSocket, keyHash: router.keyHash, pushServices, limits, log };
  const notifier = new Notifier(context, await folder.load(log));
  return {
    name: "push",
    features: { chatPage },
    pages,
    sockets: { "/push": widgetRoute(notifier, context) },
    posts: { "/push/subscribe": subscribeHandler(notifier, context) },
    metrics: () => [
      metric("push_registrations", "gauge", "Conversations that have asked for push.", [["", notifier.size]]),
      metric(
        "push_queues",
        "gauge",
        "Their queues, by whether the router has accepted NSUB on this connection.",
        [
          ['subscribed="true"', notifier.router.subscribed],
          ['subscribed="false"', notifier.router.size - notifier.router.subscribed],
        ],
      ),
      metric(
        "pushes_total",
        "counter",
        "Pushes, by how they ended.",
        Object.entries(notifier.outcomes).map(([outcome, count]) => [`outcome="${outcome}"`, count]),
      ),
    ],
    close: () => notifier.close(),
  };
}

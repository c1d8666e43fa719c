// What the file relay and the notifier are to the gateway, which applies its origin policy and limits for them.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { WebSocket } from "ws";
import type { Asset } from "./assets.js";

export interface Client {
  /** An IPv4 address or an IPv6 /64, as seen past any trusted proxy. For limits: never log or store it. */
  readonly network: string;
  /** The site's label in the metrics. There are few, and none needs escaping. */
  readonly site: string;
}

export interface SocketRoute {
  /** The longest message that a client may send, in bytes. */
  readonly maxPayload: number;
  /**
   * The gateway closes the socket when it stops, or the site's rule ends. Timeouts are the route's own.
   * @internal The package's types must not need those of ws.
   */
  accept(socket: WebSocket, client: Client): void;
}

export interface GatewayService {
  /** Its key in the answer of the `/features` WebSocket, and the value there. */
  readonly name: string;
  readonly features: object;
  /** By path, such as `/files`. */
  readonly sockets?: Readonly<Record<string, SocketRoute>>;
  /** For GET and HEAD, by path. */
  readonly pages?: ReadonlyMap<string, Asset>;
  /** For POST, by path. Only the gateway's own pages may call these. */
  readonly posts?: Readonly<Record<string, PostHandler>>;
  /** Each is made by `metric`. */
  metrics?(): string[];
  close(): Promise<void> | void;
}

export type PostHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  client: Client,
) => Promise<void>;

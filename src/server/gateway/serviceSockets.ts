// The WebSockets that do not lead to the router: the list of features, and those of each service.

import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import { type Admission, type Pass, refuse } from "./admission.js";
import type { Metrics } from "./metrics.js";
import { CLOSE } from "./pipe.js";
import { pathOf } from "./requestUrl.js";
import type { GatewayService, SocketRoute } from "./service.js";
import { SWEEP_MS, WEBSOCKET_OPTIONS } from "./sessions.js";

/** A WebSocket, because that is all that a page's CSP lets the widget open. */
function featuresRoute(services: readonly GatewayService[]): SocketRoute {
  const answer = JSON.stringify(Object.fromEntries(services.map(({ name, features }) => [name, features])));
  return {
    maxPayload: 1,
    accept(socket) {
      socket.send(answer);
      socket.close(CLOSE.normal);
    },
  };
}

export class ServiceSockets {
  readonly #admission: Admission;
  readonly #metrics: Metrics;
  readonly #servers = new Map<string, [WebSocketServer, SocketRoute]>();
  readonly #admitted = new WeakMap<IncomingMessage, Pass>();
  readonly #open = new Map<WebSocket, Pass>();
  readonly #sweeper = setInterval(() => this.#sweep(), SWEEP_MS).unref();

  constructor(services: readonly GatewayService[], admission: Admission, metrics: Metrics) {
    this.#admission = admission;
    this.#metrics = metrics;
    const routes = services.flatMap(({ sockets = {} }) => Object.entries(sockets));
    for (const [path, route] of [...routes, ["/features", featuresRoute(services)] as const]) {
      this.#servers.set(path, [this.#createServer(route), route]);
    }
  }

  /** False if the request is for none of these paths. */
  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): boolean {
    const [server, route] = this.#servers.get(pathOf(request)) ?? [];
    server?.handleUpgrade(request, stream, head, (socket) => {
      const pass = this.#admitted.get(request) as Pass;
      this.#open.set(socket, pass);
      // After an error ws closes the connection by itself.
      socket.on("error", () => undefined).once("close", () => this.#open.delete(socket));
      route?.accept(socket, pass.client);
    });
    return server !== undefined;
  }

  stop(): void {
    clearInterval(this.#sweeper);
  }

  #createServer({ maxPayload }: SocketRoute): WebSocketServer {
    return new WebSocketServer({
      ...WEBSOCKET_OPTIONS,
      maxPayload,
      verifyClient: ({ req }, answer) => {
        const pass = this.#admission.admit(req, "service");
        if (typeof pass === "string") {
          this.#metrics.countRefusal(pass);
          refuse(answer, pass);
          return;
        }
        this.#admitted.set(req, pass);
        req.socket.once("close", () => pass.release());
        answer(true);
      },
    });
  }

  #sweep(): void {
    for (const [socket, pass] of this.#open) {
      if (!pass.stillValid()) socket.close(CLOSE.policyViolation, "this origin is no longer allowed");
    }
  }
}

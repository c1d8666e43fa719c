// From an upgrade request to a pipe, and the set of pipes that are open.

import { EventEmitter, once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { type ServerOptions, type WebSocket, WebSocketServer } from "ws";
import { SMP_BLOCK_SIZE, WRONG_KEY_HASH_CLOSE_CODE } from "../../smp/transport.js";
import { type Admission, type Pass, type Refusal, REFUSALS, refuse } from "./admission.js";
import type { GatewayLimits } from "./limits.js";
import type { Metrics } from "./metrics.js";
import { LINGER_MS, Pipe } from "./pipe.js";
import { pathOf } from "./requestUrl.js";
import type { Upstream } from "./upstream.js";

export const SWEEP_MS = 1000;

export const WEBSOCKET_OPTIONS: ServerOptions & { closeTimeout: number } = {
  noServer: true,
  clientTracking: false,
  // Blocks are ciphertext, which does not compress.
  perMessageDeflate: false,
  autoPong: false,
  closeTimeout: LINGER_MS,
  maxPayload: SMP_BLOCK_SIZE,
  // A block that is dripped in byte by byte would cost far more memory than its length.
  maxFragments: 128,
  maxBufferedChunks: 512,
};

interface Approved {
  readonly pass: Pass;
  readonly router: Duplex;
  piped: boolean;
}

export class Sessions {
  readonly #admission: Admission;
  readonly #upstream: Upstream;
  readonly #limits: GatewayLimits;
  readonly #server: WebSocketServer;
  readonly #approved = new WeakMap<IncomingMessage, Approved>();
  readonly #pipes = new Set<Pipe>();
  readonly #events = new EventEmitter();
  readonly #sweeper = setInterval(() => this.#sweep(), SWEEP_MS).unref();

  constructor(admission: Admission, upstream: Upstream, limits: GatewayLimits, metrics: Metrics) {
    this.#admission = admission;
    this.#upstream = upstream;
    this.#limits = limits;
    this.#server = new WebSocketServer({
      ...WEBSOCKET_OPTIONS,
      // Called only for a well-formed upgrade, so nothing else makes us dial.
      verifyClient: ({ req }, answer) => {
        void this.#approve(req).then((refusal) => {
          if (refusal) metrics.countRefusal(refusal);
          // A page cannot read an HTTP status, but it can read a close code.
          if (!refusal || refusal === "router_identity") answer(true);
          else refuse(answer, refusal);
        });
      },
    });
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.#server.handleUpgrade(request, socket, head, (visitor) => {
      const approved = this.#approved.get(request);
      // After an error ws closes the connection by itself.
      visitor.on("error", () => undefined);
      if (!approved) visitor.close(WRONG_KEY_HASH_CLOSE_CODE, REFUSALS.router_identity[1]);
      else if (approved.router.destroyed) visitor.terminate();
      else this.#pipe(visitor, approved);
    });
  }

  /** Lets each session finish what it has in flight, for at most `drainSeconds`. */
  async drain(): Promise<void> {
    this.#admission.draining = true;
    this.#sweep();
    await this.#untilEmpty(this.#limits.drainSeconds * 1000);
    for (const pipe of this.#pipes) pipe.sendAway();
    await this.#untilEmpty(SWEEP_MS);
  }

  stop(): void {
    clearInterval(this.#sweeper);
  }

  /** The router is dialled before the upgrade is answered, so that its failure is an HTTP status. */
  async #approve(request: IncomingMessage): Promise<Refusal | undefined> {
    if (pathOf(request) !== "/") return "not_found";
    const pass = this.#admission.admit(request, "session");
    if (typeof pass === "string") return pass;
    const visitorGone = new Promise((resolve) => request.socket.once("close", resolve));
    const router = await this.#upstream.dial();
    if (typeof router === "string") {
      pass.release();
      return router;
    }
    const approved: Approved = { pass, router, piped: false };
    this.#approved.set(request, approved);
    // The place is held until the dial ends, or hanging up early would get round every limit.
    void visitorGone.then(() => {
      pass.release();
      if (!approved.piped) router.destroy();
    });
    return undefined;
  }

  #pipe(visitor: WebSocket, approved: Approved): void {
    approved.piped = true;
    const pipe = new Pipe(visitor, approved.router, approved.pass, this.#limits);
    this.#pipes.add(pipe);
    visitor.once("close", () => {
      this.#pipes.delete(pipe);
      if (this.#pipes.size === 0) this.#events.emit("empty");
    });
  }

  #sweep(): void {
    const now = performance.now();
    for (const pipe of this.#pipes) pipe.sweep(now, this.#admission.draining);
  }

  async #untilEmpty(ms: number): Promise<void> {
    if (this.#pipes.size === 0) return;
    await once(this.#events, "empty", { signal: AbortSignal.timeout(ms) }).catch(() => undefined);
  }
}

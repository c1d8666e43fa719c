// The one router that the gateway dials, and whether it answers.

import { setMaxListeners } from "node:events";
import type { TLSSocket } from "node:tls";
import { errorMessage, SMPError } from "../../smp/errors.js";
import type { SMPServer } from "../../smp/server.js";
import { dialRouter, readBlocks } from "../platform/tlsSocket.js";

/** However often /healthz is asked, the router is probed no more often than this. */
const PROBE_REUSE_MS = 2000;

export type RouterFault = "router_down" | "router_identity";

export class Upstream {
  readonly #server: SMPServer;
  readonly #timeoutMs: number;
  readonly #log: (line: string) => void;
  readonly #closing = new AbortController();
  #probe: Promise<RouterFault | undefined> | undefined;
  #reported: RouterFault | undefined;

  constructor(server: SMPServer, timeoutMs: number, log: (line: string) => void) {
    this.#server = server;
    this.#timeoutMs = timeoutMs;
    this.#log = log;
    // Each dial in progress listens to it.
    setMaxListeners(0, this.#closing.signal);
  }

  /** A connection whose key hash has been checked, with the router's hello still unread. */
  async dial(): Promise<TLSSocket | RouterFault> {
    try {
      const socket = await dialRouter(this.#server, {
        timeout: this.#timeoutMs,
        signal: this.#closing.signal,
      });
      // The log tells of a recovery even if nobody asks /healthz.
      if (this.#reported) void this.probe();
      return socket;
    } catch (error) {
      return this.#report(error);
    }
  }

  /** Undefined when the router has the right key hash and sends its hello. */
  probe(): Promise<RouterFault | undefined> {
    return (this.#probe ??= this.#awaitHello().finally(() => {
      setTimeout(() => (this.#probe = undefined), PROBE_REUSE_MS).unref();
    }));
  }

  /** Gives up the dials in progress. */
  close(): void {
    this.#closing.abort();
  }

  async #awaitHello(): Promise<RouterFault | undefined> {
    const socket = await this.dial();
    if (typeof socket === "string") return socket;
    const greeted = await new Promise<boolean>((resolve) => {
      socket.unref().setTimeout(this.#timeoutMs, () => resolve(false));
      socket.on("close", () => resolve(false));
      readBlocks(socket, () => resolve(true));
    });
    socket.destroy();
    if (!greeted) return this.#report("it sent no hello");
    if (this.#reported) this.#log("The router answers again.");
    return (this.#reported = undefined);
  }

  /** Only a change is logged, so that the log does not record when visitors came. */
  #report(error: unknown): RouterFault {
    const fault = error instanceof SMPError && error.fault === "identity" ? "router_identity" : "router_down";
    if (fault !== this.#reported && !this.#closing.signal.aborted)
      this.#log(`Cannot use the router: ${errorMessage(error)}`);
    return (this.#reported = fault);
  }
}

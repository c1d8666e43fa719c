// One session: blocks go between a visitor's WebSocket and the router's TLS stream, unread and unchanged.

import type { Duplex } from "node:stream";
import { WebSocket } from "ws";
import { SMP_BLOCK_SIZE } from "../../smp/transport.js";
import { readBlocks } from "../platform/tlsSocket.js";
import type { Pass } from "./admission.js";
import { BlockBudget, type GatewayLimits } from "./limits.js";

/** Reading from one side stops while more than this waits to be written to the other. */
const MAX_UNSENT_BYTES = 2 * SMP_BLOCK_SIZE;
/** Under the minute after which reverse proxies drop a silent WebSocket. */
const KEEP_ALIVE_MS = 40_000;
/** A session that the router answered this long ago has nothing in flight. */
const QUIET_MS = 500;
/** How long the last blocks may take to leave after a close. */
export const LINGER_MS = 5000;

/** RFC 6455, section 7.4.1, and the IANA registry. */
export const CLOSE = {
  normal: 1000,
  goingAway: 1001,
  unsupportedData: 1003,
  policyViolation: 1008,
  badGateway: 1014,
};

export class Pipe {
  readonly #visitor: WebSocket;
  readonly #router: Duplex;
  readonly #pass: Pass;
  readonly #limits: GatewayLimits;
  readonly #budget: BlockBudget;
  #throttle: NodeJS.Timeout | undefined;
  #greeted = false;
  #heardAt = performance.now();
  #sentAt = this.#heardAt;

  constructor(visitor: WebSocket, router: Duplex, pass: Pass, limits: GatewayLimits) {
    this.#visitor = visitor;
    this.#router = router;
    this.#pass = pass;
    this.#limits = limits;
    this.#budget = new BlockBudget(limits, this.#heardAt);
    pass.usage.open++;
    pass.usage.opened++;

    visitor.on("message", (data: Buffer, isBinary) => this.#fromVisitor(data, isBinary));
    visitor.on("ping", (data) => {
      // Answering every ping would let a visitor who does not read fill our memory.
      if (visitor.bufferedAmount === 0) visitor.pong(data);
      this.#charge();
    });
    visitor.on("pong", () => this.#charge());
    // On a frame that is too long or malformed, ws has already sent the matching close code.
    visitor.on("error", () => this.#hangUpRouter());
    visitor.on("close", () => {
      pass.usage.open--;
      clearTimeout(this.#throttle);
      this.#hangUpRouter();
    });
    readBlocks(router, (block) => this.#fromRouter(block));
    router.on("close", () => this.#close(CLOSE.badGateway, "the router closed the connection"));
  }

  /** Applies the limits that depend on time. One timer calls this for all sessions. */
  sweep(now: number, draining: boolean): void {
    const { handshakeSeconds, idleSeconds } = this.#limits;
    if (now - this.#heardAt > 1000 * (this.#greeted ? idleSeconds : handshakeSeconds)) {
      this.#close(CLOSE.policyViolation, this.#greeted ? "idle for too long" : "no handshake in time");
    } else if (!this.#pass.stillValid()) {
      this.#close(CLOSE.policyViolation, "this origin is no longer allowed");
    } else if (draining) {
      if (this.#sentAt >= this.#heardAt && now - this.#sentAt > QUIET_MS) this.sendAway();
    } else if (now - this.#sentAt > KEEP_ALIVE_MS && this.#visitor.bufferedAmount === 0) {
      this.#sentAt = now;
      this.#visitor.ping();
    }
  }

  /** The widget reconnects by itself, to whichever gateway answers. */
  sendAway(): void {
    this.#close(CLOSE.goingAway, "the gateway is shutting down");
  }

  #fromVisitor(data: Buffer, isBinary: boolean): void {
    if (!this.#router.writable) return;
    if (!isBinary) this.#close(CLOSE.unsupportedData, "expected a binary frame");
    else if (data.length !== SMP_BLOCK_SIZE) {
      this.#close(CLOSE.policyViolation, `expected ${SMP_BLOCK_SIZE} bytes, got ${data.length}`);
    } else {
      this.#greeted = true;
      this.#heardAt = performance.now();
      this.#pass.usage.blocksToRouter++;
      this.#router.write(data, this.#regulate);
      this.#charge();
    }
  }

  #fromRouter(block: Uint8Array): void {
    if (this.#visitor.readyState !== WebSocket.OPEN) return;
    this.#sentAt = performance.now();
    this.#pass.usage.blocksToVisitor++;
    this.#visitor.send(block, this.#regulate);
    this.#regulate();
  }

  #charge(): void {
    const wait = this.#budget.spend(performance.now());
    if (wait > 0) {
      clearTimeout(this.#throttle);
      this.#throttle = setTimeout(() => {
        this.#throttle = undefined;
        this.#regulate();
      }, wait);
    }
    this.#regulate();
  }

  /** Backpressure, both ways. It runs after each write, and again when that write has left. */
  readonly #regulate = (): void => {
    const routerBehind = this.#router.writable && this.#router.writableLength > MAX_UNSENT_BYTES;
    if (routerBehind || this.#throttle) this.#visitor.pause();
    else if (this.#visitor.isPaused) this.#visitor.resume();
    if (this.#visitor.bufferedAmount > MAX_UNSENT_BYTES) this.#router.pause();
    else if (this.#router.isPaused()) this.#router.resume();
  };

  #close(code: number, reason: string): void {
    this.#visitor.close(code, reason);
    this.#hangUpRouter();
    this.#regulate();
  }

  /** The visitor's last blocks still go out. */
  #hangUpRouter(): void {
    const router = this.#router;
    if (!router.writable) return;
    const timer = setTimeout(() => router.destroy(), LINGER_MS).unref();
    router.once("close", () => clearTimeout(timer));
    router.end(() => router.destroy());
  }
}

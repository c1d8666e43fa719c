export interface GatewayLimits {
  /** Open WebSockets in all. */
  readonly maxConnections: number;
  /** Open WebSockets from one IPv4 address or IPv6 /64. A campus or a mobile carrier shares one. */
  readonly maxConnectionsPerIp: number;
  /** Blocks from one visitor, sustained. A faster sender is slowed down and loses nothing. */
  readonly blocksPerSecond: number;
  /** Blocks that one visitor may send at full speed: joining a group of 100 fits. */
  readonly blockBurst: number;
  /** For each of: TLS, the HTTP request, the router's answer, and the visitor's first block. */
  readonly handshakeSeconds: number;
  /** Without a block from the visitor. An open widget pings far more often, even from a hidden tab. */
  readonly idleSeconds: number;
  /** How long a shutdown waits for busy sessions. */
  readonly drainSeconds: number;
}

export const defaultLimits: GatewayLimits = {
  maxConnections: 10_000,
  maxConnectionsPerIp: 500,
  blocksPerSecond: 100,
  blockBurst: 2000,
  handshakeSeconds: 20,
  idleSeconds: 900,
  drainSeconds: 10,
};

/** Counts what is open under each key, and keeps no trace of a key with nothing open. */
export class Tally {
  readonly #counts = new Map<string, number>();

  count(key: string): number {
    return this.#counts.get(key) ?? 0;
  }

  /** Returns the function that takes it off again. */
  add(key: string): () => void {
    this.#counts.set(key, this.count(key) + 1);
    return () => {
      if (this.count(key) > 1) this.#counts.set(key, this.count(key) - 1);
      else this.#counts.delete(key);
    };
  }
}

/** A token bucket that can go into debt, since a block that has arrived must be passed on. */
export class BlockBudget {
  readonly #limits: GatewayLimits;
  #tokens: number;
  #updatedAt: number;

  constructor(limits: GatewayLimits, now: number) {
    this.#limits = limits;
    this.#tokens = limits.blockBurst;
    this.#updatedAt = now;
  }

  /** Pays for one block, and returns the milliseconds until the debt, if any, is cleared. */
  spend(now: number): number {
    const perMs = this.#limits.blocksPerSecond / 1000;
    this.#tokens = Math.min(this.#limits.blockBurst, this.#tokens + (now - this.#updatedAt) * perMs) - 1;
    this.#updatedAt = now;
    return Math.max(0, -this.#tokens / perMs);
  }
}

import { MB } from "../../xftp/chunks.js";
import type { FileLimits } from "../../xftp/env.js";

export interface FileRelayLimits extends FileLimits {
  /** Up and down together, for one IPv4 address or IPv6 /64. */
  readonly bytesPerHour: number;
  /** At once, from one such address. A widget makes four at most. */
  readonly transfersPerIp: number;
  /** At once, in all. */
  readonly transfers: number;
  /** Without a message or a piece of a chunk moving. */
  readonly idleSeconds: number;
}

export const defaultFileLimits: FileRelayLimits = {
  maxUpload: 25 * MB,
  maxDownload: 100 * MB,
  bytesPerHour: 1024 * MB,
  transfersPerIp: 8,
  transfers: 200,
  idleSeconds: 30,
};

const HOUR = 3_600_000;

/** The bytes that each address has moved in the hour since its first. It is then forgotten. */
export class HourlyBytes {
  /** Oldest first. */
  readonly #hours = new Map<string, { readonly start: number; bytes: number }>();

  used(network: string, now: number): number {
    this.forgetOld(now);
    return this.#hours.get(network)?.bytes ?? 0;
  }

  add(network: string, bytes: number, now: number): void {
    const hour = this.#hours.get(network) ?? { start: now, bytes: 0 };
    hour.bytes += bytes;
    this.#hours.set(network, hour);
  }

  forgetOld(now: number): void {
    for (const [network, { start }] of this.#hours) {
      if (now - start < HOUR) return;
      this.#hours.delete(network);
    }
  }
}

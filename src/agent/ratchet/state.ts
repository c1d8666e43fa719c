// The state of a double ratchet with encrypted headers and an optional KEM. Names are those of pqdr.md.

import type { Bytes } from "../../smp/bytes.js";
import { sha256 } from "../../smp/crypto.js";
import type { KeyPair } from "../../smp/env.js";

/** One direction's current chain: CKs and HKs, or CKr and HKr. */
export interface Chain {
  readonly chainKey: Bytes;
  readonly headerKey: Bytes;
}

export interface MessageKey {
  readonly key: Bytes;
  readonly iv: Bytes;
}

/** The key of message `n` in the chain with `headerKey`, which has not arrived yet. */
export interface SkippedKey extends MessageKey {
  readonly headerKey: Bytes;
  readonly n: number;
}

/** PQRs and PQRct. Each header carries the public key, and the ciphertext once there is one. */
export interface RatchetKEM extends KeyPair {
  readonly ciphertext?: Bytes;
}

/** Plain data that is never changed in place: store the ratchet that an operation returns. */
export interface Ratchet {
  /** The version in use. It rises when a header shows that the peer has a higher one. */
  readonly rcVersion: number;
  /** Both parties' first X3DH keys, authenticated with every message. */
  readonly rcAD: Bytes;
  readonly rcDHRs: KeyPair;
  readonly rcKEM?: RatchetKEM;
  /** Headers are padded to hold a KEM. Once on, it stays on. */
  readonly rcSupportKEM: boolean;
  /** The next ratchet step proposes or accepts a KEM. */
  readonly rcEnableKEM: boolean;
  /** Whether a KEM secret went into the current sending chain, and into the receiving one. */
  readonly rcSndKEM: boolean;
  readonly rcRcvKEM: boolean;
  readonly rcRK: Bytes;
  /** Missing until the party that receives first has done so. */
  readonly rcSnd?: Chain;
  readonly rcRcv?: Chain;
  readonly rcNs: number;
  readonly rcNr: number;
  readonly rcPN: number;
  readonly rcNHKs: Bytes;
  readonly rcNHKr: Bytes;
  /** Oldest first. */
  readonly rcMKSkipped: readonly SkippedKey[];
}

/**
 * - `duplicate`: the message that was decrypted last. `earlier`: one before it in the same chain.
 * - `tooManySkipped`: over 512 messages of one chain are missing.
 * - `header`: no header key fits. The ratchets are out of step, or the message is from a finished chain.
 * - `body`: the header is authentic and the body is not.
 * - `kemState`: the peer accepted a KEM that was not proposed.
 * - `cannotSend`: this party has to receive first.
 */
export type RatchetFault =
  "duplicate" | "earlier" | "tooManySkipped" | "header" | "body" | "kemState" | "cannotSend";

export class RatchetError extends Error {
  override name = "RatchetError";

  constructor(readonly fault: RatchetFault) {
    super(`ratchet: ${fault}`);
  }
}

/** The code that both parties compare, as the app shows it: a hash in decimal, in groups of five digits. */
export const securityCode = ({ rcAD }: Pick<Ratchet, "rcAD">): string =>
  sha256(rcAD)
    .reduce((number, byte) => number * 256n + BigInt(byte), 0n)
    .toString()
    .replace(/\d{5}(?=\d)/g, "$& ");

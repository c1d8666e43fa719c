// The key derivations of X3DH and of the ratchet.

import { type Bytes, concat, EMPTY } from "../../smp/bytes.js";
import { hkdf } from "../../smp/crypto.js";
import type { MessageKey } from "./state.js";

/** Every derivation yields three values of 32 bytes. */
function hkdf3(salt: Bytes, secret: Bytes, info: string): [Bytes, Bytes, Bytes] {
  const output = hkdf(salt, secret, info, 96);
  return [output.slice(0, 32), output.slice(32, 64), output.slice(64)];
}

/** The first header key of the party that sends first, that of the other party, and the root key. */
export const x3dhKdf = (dhSecrets: readonly Bytes[], kemSecret = EMPTY): [Bytes, Bytes, Bytes] =>
  hkdf3(new Uint8Array(64), concat(...dhSecrets, kemSecret), "SimpleXX3DH");

/** KDF_RK_HE: the next root key, a chain key, and the header key of the chain after it. */
export const rootKdf = (rootKey: Bytes, dhSecret: Bytes, kemSecret = EMPTY): [Bytes, Bytes, Bytes] =>
  hkdf3(rootKey, concat(dhSecret, kemSecret), "SimpleXRootRatchet");

/** KDF_CK: the next chain key, and what encrypts one message and its header. */
export function chainKdf(chainKey: Bytes): [chainKey: Bytes, messageKey: MessageKey, headerIV: Bytes] {
  const [next, key, ivs] = hkdf3(EMPTY, chainKey, "SimpleXChainRatchet");
  return [next, { key, iv: ivs.subarray(0, 16) }, ivs.subarray(16)];
}

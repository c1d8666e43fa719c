// RatchetEncryptPQ2HE (pqdr.md, "Encrypting messages").

import { type Bytes, concat } from "../../smp/bytes.js";
import { pad } from "../../smp/crypto.js";
import type { Env } from "../../smp/env.js";
import { E2E_VERSIONS, PQ_RATCHET_E2E_VERSION } from "../agentProtocol/versions.js";
import {
  encodeEncMessageHeader,
  encodeEncRatchetMessage,
  encodeMsgHeader,
  paddedHeaderLength,
} from "./header.js";
import { chainKdf } from "./kdf.js";
import { type Ratchet, RatchetError } from "./state.js";

/**
 * `pqEncryption` turns the KEM on or off from the next ratchet step, and the app passes it with every message.
 * Throws `RangeError` if the plaintext and its two-byte length exceed `paddedLength`.
 */
export async function rcEncrypt(
  { primitives }: Env,
  ratchet: Ratchet,
  paddedLength: number,
  plaintext: Bytes,
  pqEncryption?: boolean,
): Promise<{ ratchet: Ratchet; ciphertext: Bytes }> {
  const { rcVersion: version, rcAD, rcSnd, rcKEM, rcNs } = ratchet;
  if (!rcSnd) throw new RatchetError("cannotSend");
  const padded = pad(plaintext, paddedLength);
  const rcEnableKEM = pqEncryption ?? ratchet.rcEnableKEM;
  const rcSupportKEM = ratchet.rcSupportKEM || (rcEnableKEM && version >= PQ_RATCHET_E2E_VERSION);
  const [chainKey, { key, iv }, headerIV] = chainKdf(rcSnd.chainKey);

  const plainHeader = encodeMsgHeader(version, {
    msgMaxVersion: E2E_VERSIONS.max,
    msgDHRs: ratchet.rcDHRs.publicKey,
    msgKEM: rcKEM,
    msgPN: ratchet.rcPN,
    msgNs: rcNs,
  });
  const paddedHeader = pad(plainHeader, paddedHeaderLength(version, rcSupportKEM));
  const header = encodeEncMessageHeader({
    version,
    iv: headerIV,
    sealed: await primitives.encryptAEAD(rcSnd.headerKey, headerIV, rcAD, paddedHeader),
  });
  const sealed = await primitives.encryptAEAD(key, iv, concat(rcAD, header), padded);

  return {
    ratchet: {
      ...ratchet,
      rcSnd: { ...rcSnd, chainKey },
      rcNs: rcNs + 1,
      rcEnableKEM,
      rcSupportKEM,
      // The private key stays, because the peer may already have accepted it.
      rcKEM: rcKEM && pqEncryption === false ? { ...rcKEM, ciphertext: undefined } : rcKEM,
    },
    ciphertext: encodeEncRatchetMessage(version, { header, sealed }),
  };
}

// RatchetDecryptPQ2HE (pqdr.md, "Decrypting messages").

import { type Bytes, concat, equalBytes } from "../../smp/bytes.js";
import { generateKeyPair, unPad } from "../../smp/crypto.js";
import type { Env } from "../../smp/env.js";
import { E2E_VERSIONS, PQ_RATCHET_E2E_VERSION } from "../agentProtocol/versions.js";
import { sntrup761Dec, sntrup761Enc, sntrup761Keypair } from "../sntrup761/kem.js";
import { type MsgHeader, parseEncMessageHeader, parseEncRatchetMessage, parseMsgHeader } from "./header.js";
import { chainKdf, rootKdf } from "./kdf.js";
import { type Ratchet, RatchetError, type SkippedKey } from "./state.js";

/** The most messages that one header may skip in a chain, and the most skipped keys that are kept. */
export const MAX_SKIP = 512;

/**
 * Throws `RatchetError`, `ParseError` for a malformed message, or `CryptoError` for a ratchet key of low order.
 * A message that fails has no effect: go on with the ratchet that was passed in.
 */
export async function rcDecrypt(
  env: Env,
  before: Ratchet,
  ciphertext: Bytes,
): Promise<{ ratchet: Ratchet; plaintext: Bytes }> {
  const message = parseEncRatchetMessage(ciphertext);
  const [header, headerKey] = await decryptHeader(env, before, message.header);
  const { msgNs, msgMaxVersion } = header;
  const isThisMessage = (skipped: SkippedKey): boolean =>
    skipped.n === msgNs && equalBytes(skipped.headerKey, headerKey);

  let ratchet = before;
  if (!ratchet.rcMKSkipped.some(isThisMessage)) {
    const rcVersion = Math.max(ratchet.rcVersion, Math.min(msgMaxVersion, E2E_VERSIONS.max));
    ratchet = { ...ratchet, rcVersion };
    if (headerKey === ratchet.rcNHKr) {
      ratchet = await ratchetStep(env, skipMessageKeys(ratchet, header.msgPN), header);
    } else if (headerKey !== ratchet.rcRcv?.headerKey) {
      throw new RatchetError("header");
    }
    // This message's key joins the skipped ones, and is taken from there like any other.
    ratchet = skipMessageKeys(ratchet, msgNs, 1);
  }

  const messageKey = ratchet.rcMKSkipped.find(isThisMessage);
  const assocData = concat(ratchet.rcAD, message.header);
  const padded =
    messageKey &&
    (await env.primitives.decryptAEAD(messageKey.key, messageKey.iv, assocData, message.sealed));
  if (!padded) throw new RatchetError("body");
  const rcMKSkipped = ratchet.rcMKSkipped.filter((skipped) => skipped !== messageKey).slice(-MAX_SKIP);
  return { ratchet: { ...ratchet, rcMKSkipped }, plaintext: unPad(padded) };
}

/** Tries the current chain's key, the next chain's, then those of chains with skipped messages. */
async function decryptHeader(
  { primitives }: Env,
  { rcAD, rcRcv, rcNHKr, rcMKSkipped }: Ratchet,
  encrypted: Bytes,
): Promise<[MsgHeader, headerKey: Bytes]> {
  const { version, iv, sealed } = parseEncMessageHeader(encrypted);
  let tried: Bytes | undefined;
  for (const headerKey of [rcRcv?.headerKey, rcNHKr, ...rcMKSkipped.map((skipped) => skipped.headerKey)]) {
    // The skipped keys of one chain lie together.
    if (!headerKey || (tried && equalBytes(tried, headerKey))) continue;
    const padded = await primitives.decryptAEAD(headerKey, iv, rcAD, sealed);
    if (padded) return [parseMsgHeader(version, unPad(padded)), headerKey];
    tried = headerKey;
  }
  throw new RatchetError("header");
}

/** SkipMessageKeysHE: moves the receiving chain to message `until` and `extra` past it, keeping each key. */
function skipMessageKeys(ratchet: Ratchet, until: number, extra = 0): Ratchet {
  const { rcRcv, rcNr } = ratchet;
  if (!rcRcv) return ratchet;
  if (until < rcNr) throw new RatchetError(until === rcNr - 1 ? "duplicate" : "earlier");
  if (until > rcNr + MAX_SKIP) throw new RatchetError("tooManySkipped");
  const { headerKey } = rcRcv;
  const rcMKSkipped = [...ratchet.rcMKSkipped];
  let { chainKey } = rcRcv;
  for (let n = rcNr; n < until + extra; n++) {
    const [next, messageKey] = chainKdf(chainKey);
    rcMKSkipped.push({ ...messageKey, headerKey, n });
    chainKey = next;
  }
  return { ...ratchet, rcRcv: { chainKey, headerKey }, rcNr: until + extra, rcMKSkipped };
}

/**
 * DHRatchetPQ2HE: a new receiving chain from the peer's keys, then a new sending chain from fresh keys of ours.
 * The KEM's operations stand between the awaited ones, so that no two of them share a task.
 */
async function ratchetStep(env: Env, ratchet: Ratchet, { msgDHRs, msgKEM }: MsgHeader): Promise<Ratchet> {
  const { primitives, random } = env;
  const { rcKEM } = ratchet;
  const kemAllowed = ratchet.rcVersion >= PQ_RATCHET_E2E_VERSION;
  const kemWanted = kemAllowed && ratchet.rcEnableKEM;

  if (msgKEM?.ciphertext && !rcKEM) throw new RatchetError("kemState");
  const rcvKEMSecret = msgKEM?.ciphertext && rcKEM && sntrup761Dec(msgKEM.ciphertext, rcKEM.privateKey);
  const rcvSecret = await primitives.dh("X448", msgDHRs, ratchet.rcDHRs.privateKey);
  const [rootKey, rcvChainKey, rcNHKr] = rootKdf(ratchet.rcRK, rcvSecret, rcvKEMSecret);

  // A header with no KEM declines the key that we offered. With none on offer, it is our turn to propose.
  const kemKeys = kemWanted && (msgKEM || !rcKEM) ? sntrup761Keypair(random) : undefined;
  const rcDHRs = await generateKeyPair(env, "X448");
  const accepted = kemWanted && msgKEM ? sntrup761Enc(random, msgKEM.publicKey) : undefined;
  const sndSecret = await primitives.dh("X448", msgDHRs, rcDHRs.privateKey);
  const [rcRK, sndChainKey, rcNHKs] = rootKdf(rootKey, sndSecret, accepted?.sharedKey);

  const rcEnableKEM = !!(rcvKEMSecret ?? kemKeys);
  return {
    ...ratchet,
    rcDHRs,
    rcKEM: kemKeys && { ...kemKeys, ciphertext: accepted?.ciphertext },
    rcSupportKEM: ratchet.rcSupportKEM || (kemAllowed && rcEnableKEM),
    rcEnableKEM,
    rcSndKEM: !!accepted,
    rcRcvKEM: !!rcvKEMSecret,
    rcRK,
    rcSnd: { chainKey: sndChainKey, headerKey: ratchet.rcNHKs },
    rcRcv: { chainKey: rcvChainKey, headerKey: ratchet.rcNHKr },
    rcPN: ratchet.rcNs,
    rcNs: 0,
    rcNr: 0,
    rcNHKs,
    rcNHKr,
  };
}

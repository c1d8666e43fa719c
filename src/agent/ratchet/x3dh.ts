// The key agreement that starts a ratchet: three X448 exchanges and an optional KEM (pqdr.md, "Initialization").

import { type Bytes, concat } from "../../smp/bytes.js";
import { generateKeyPair, sha256 } from "../../smp/crypto.js";
import type { Env, KeyPair } from "../../smp/env.js";
import type { E2EPublicKeys, E2ERatchetParams } from "../agentProtocol/e2eParams.js";
import { PQ_RATCHET_E2E_VERSION } from "../agentProtocol/versions.js";
import { sntrup761Dec, sntrup761Enc, sntrup761Keypair } from "../sntrup761/kem.js";
import { rootKdf, x3dhKdf } from "./kdf.js";
import { type Ratchet, RatchetError } from "./state.js";

/** The private keys for one key agreement. They depend on no peer, so they can be made ahead of time. */
export interface E2EKeys {
  readonly key1: KeyPair;
  readonly key2: KeyPair;
  readonly kem?: KeyPair;
}

export const generateE2EKeys = async (env: Env, pqSupport: boolean): Promise<E2EKeys> => ({
  key1: await generateKeyPair(env, "X448"),
  kem: pqSupport ? sntrup761Keypair(env.random) : undefined,
  key2: await generateKeyPair(env, "X448"),
});

/** Add `versions` for an invitation, or `version` for a `ratchetKey` envelope. */
export const e2ePublicKeys = ({ key1, key2, kem }: E2EKeys): E2EPublicKeys => ({
  key1: key1.publicKey,
  key2: key2.publicKey,
  kem: kem && { publicKey: kem.publicKey },
});

const NOTHING_SENT_OR_RECEIVED = { rcNs: 0, rcNr: 0, rcPN: 0, rcRcvKEM: false, rcMKSkipped: [] } as const;

/**
 * For the party that joins an invitation, and so sends first. `peer.version` is the version agreed, and `reply`
 * goes in the confirmation. A proposed KEM is accepted if `keys` has a KEM key too.
 */
export async function initSndRatchet(
  env: Env,
  keys: E2EKeys,
  peer: E2ERatchetParams,
): Promise<{ ratchet: Ratchet; reply: E2ERatchetParams }> {
  const { primitives } = env;
  const { key1, key2 } = keys;
  const { version } = peer;
  const kem = version >= PQ_RATCHET_E2E_VERSION ? keys.kem : undefined;
  const accepted = kem && peer.kem && sntrup761Enc(env.random, peer.kem.publicKey);
  const ciphertext = accepted?.ciphertext;
  const [headerKey, rcNHKr, rootKey] = x3dhKdf(
    [
      await primitives.dh("X448", peer.key1, key2.privateKey),
      await primitives.dh("X448", peer.key2, key1.privateKey),
      await primitives.dh("X448", peer.key2, key2.privateKey),
    ],
    accepted?.sharedKey,
  );
  const rcDHRs = await generateKeyPair(env, "X448");
  const dhSecret = await primitives.dh("X448", peer.key2, rcDHRs.privateKey);
  const [rcRK, chainKey, rcNHKs] = rootKdf(rootKey, dhSecret, accepted?.sharedKey);
  return {
    ratchet: {
      ...NOTHING_SENT_OR_RECEIVED,
      rcVersion: version,
      rcAD: concat(key1.publicKey, peer.key1),
      rcDHRs,
      rcKEM: kem && { ...kem, ciphertext },
      rcSupportKEM: !!kem,
      rcEnableKEM: !!kem,
      rcSndKEM: !!accepted,
      rcRK,
      rcSnd: { chainKey, headerKey },
      rcNHKs,
      rcNHKr,
    },
    reply: { version, ...e2ePublicKeys(keys), kem: kem && { publicKey: kem.publicKey, ciphertext } },
  };
}

/** For the party that made the invitation, on reading the confirmation. It can send once it has decrypted. */
export async function initRcvRatchet(
  { primitives }: Env,
  { key1, key2, kem }: E2EKeys,
  peer: E2ERatchetParams,
  pqSupport: boolean,
): Promise<Ratchet> {
  const ciphertext = peer.kem?.ciphertext;
  if (ciphertext && !kem) throw new RatchetError("kemState");
  const [rcNHKr, rcNHKs, rcRK] = x3dhKdf(
    [
      await primitives.dh("X448", peer.key2, key1.privateKey),
      await primitives.dh("X448", peer.key1, key2.privateKey),
      await primitives.dh("X448", peer.key2, key2.privateKey),
    ],
    ciphertext && kem && sntrup761Dec(ciphertext, kem.privateKey),
  );
  return {
    ...NOTHING_SENT_OR_RECEIVED,
    rcVersion: peer.version,
    rcAD: concat(peer.key1, key1.publicKey),
    rcDHRs: key2,
    rcKEM: ciphertext && kem,
    rcSupportKEM: pqSupport,
    rcEnableKEM: pqSupport,
    rcSndKEM: false,
    rcRK,
    rcNHKs,
    rcNHKr,
  };
}

/** Identifies a `ratchetKey` envelope, so that one delivered twice can be ignored. */
export const ratchetKeyHash = ({ key1, key2 }: E2EPublicKeys): Bytes => sha256(concat(key1, key2));

/**
 * The new ratchet once both parties have sent a `ratchetKey` envelope. The one whose keys have the higher hash
 * sends first: its ratchet has `rcSnd`, and it owes the other an EREADY.
 */
export async function resyncRatchet(
  env: Env,
  keys: E2EKeys,
  peer: E2ERatchetParams,
  pqSupport: boolean,
): Promise<Ratchet> {
  const peerHash = ratchetKeyHash(peer);
  const order = ratchetKeyHash(e2ePublicKeys(keys)).reduce(
    (difference, byte, i) => difference || byte - (peerHash[i] ?? 0),
    0,
  );
  // The envelopes crossed, so neither could accept the other's KEM. The first headers propose it again.
  const classic = { ...peer, kem: undefined };
  return order > 0
    ? (await initSndRatchet(env, keys, classic)).ratchet
    : initRcvRatchet(env, keys, classic, pqSupport);
}

// Starting the ratchet again (agent-protocol.md, "Renegotiate e2e encryption"). Each side sends new keys outside
// the ratchet, and an EREADY in each direction shows that the new one works.

import { EMPTY } from "../../smp/bytes.js";
import type { E2ERatchetParams } from "../agentProtocol/e2eParams.js";
import { encodeAgentMessage } from "../agentProtocol/message.js";
import { AGENT_VERSIONS, E2E_VERSIONS, RATCHET_SYNC_AGENT_VERSION } from "../agentProtocol/versions.js";
import { prohibited } from "../errors.js";
import type { RatchetSyncState } from "../events.js";
import type { Ratchet, RatchetError } from "../ratchet/state.js";
import { type E2EKeys, e2ePublicKeys, generateE2EKeys, resyncRatchet } from "../ratchet/x3dh.js";
import { addDelivery, encryptMessage, hasAllowed, isSyncing } from "./outbox.js";
import { agreeVersion } from "./queues.js";
import type { Change, Connection } from "./records.js";
import { forgetUnanswered } from "./unanswered.js";

const canSync = (conn: Connection): boolean =>
  hasAllowed(conn) && conn.agentVersion >= RATCHET_SYNC_AGENT_VERSION;

function setState({ conn, events }: Change, state: RatchetSyncState): void {
  conn.ratchetSync = state;
  conn.stall = undefined;
  events.push({ type: "RSYNC", state });
}

function sendKeys(change: Change, keys: E2EKeys, version: number): void {
  const type = "ratchetKey";
  const e2e = { version, ...e2ePublicKeys(keys) };
  const info = encodeAgentMessage({ type: "ratchetInfo", info: EMPTY });
  forgetUnanswered(change);
  addDelivery(change, { type, agentVersion: AGENT_VERSIONS.max, e2e, info }, { type, notify: true });
}

const sendReady = (change: Change): Promise<void> =>
  encryptMessage(change, { type: "EREADY", lastDecryptedMsgId: change.conn.lastReceived.sndMsgId });

async function start(change: Change): Promise<void> {
  const { env, conn } = change;
  conn.e2eKeys = await generateE2EKeys(env, conn.pqSupport);
  sendKeys(change, conn.e2eKeys, conn.ratchet?.rcVersion ?? E2E_VERSIONS.max);
  setState(change, "started");
}

/** A second set of keys would cross the peer's answer to the first, so one under way is left to finish. */
export async function synchronizeRatchet(change: Change): Promise<void> {
  if (!canSync(change.conn)) throw prohibited("synchronizeRatchet");
  if (!isSyncing(change.conn)) await start(change);
}

/** The app asks its user to repair a broken ratchet. A visitor would not know what to answer, so we start. */
export async function decryptionFailed(change: Change, { fault, message }: RatchetError): Promise<void> {
  const { conn, events } = change;
  events.push({ type: "ERR", fault: "undecryptable", cause: message });
  if (conn.ratchetSync === "started" || !canSync(conn)) return;
  const outOfStep = fault === "header" || fault === "tooManySkipped";
  if (outOfStep || conn.ratchetSync !== "ok") await start(change);
  else setState(change, "allowed");
}

/**
 * Keys that come when we have already agreed replace the peer's earlier ones, as when its user asks twice. Ours
 * are kept for one such case: answering each time with new ones would have both sides answer for ever.
 */
export async function receiveRatchetKey(change: Change, peer: E2ERatchetParams): Promise<void> {
  const { env, conn } = change;
  if (!hasAllowed(conn)) throw prohibited("ratchet key");
  const version = agreeVersion(peer.version, E2E_VERSIONS);
  const keys = conn.e2eKeys ?? (await generateE2EKeys(env, conn.pqSupport));
  conn.ratchet = await resyncRatchet(env, keys, peer, conn.pqSupport);
  if (!conn.e2eKeys) sendKeys(change, keys, version);
  conn.e2eKeys = conn.e2eKeys && conn.ratchetSync === "agreed" ? undefined : keys;
  setState(change, "agreed");
  if (conn.ratchet.rcSnd) await sendReady(change);
}

/** `before` is the ratchet as it was before this message. */
export async function decryptionSucceeded(change: Change, before: Ratchet): Promise<void> {
  const { ratchetSync } = change.conn;
  // While our keys are on their way, the peer still writes with the old ratchet.
  if (ratchetSync === "ok" || ratchetSync === "started") return;
  change.conn.e2eKeys = undefined;
  setState(change, "ok");
  if (!before.rcSnd) await sendReady(change);
}

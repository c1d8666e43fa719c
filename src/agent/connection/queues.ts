import { type Bytes, equalBytes } from "../../smp/bytes.js";
import { generateAuthKeyPair, generateKeyPair } from "../../smp/crypto.js";
import type { Env } from "../../smp/env.js";
import { sealClientMessage, SMP_CLIENT_VERSIONS } from "../../smp/message.js";
import { sameServer } from "../../smp/server.js";
import type { SMPQueueInfo, SMPQueueUri, SndQAddr } from "../agentProtocol/queue.js";
import { compatibleVersion, type VersionRange } from "../agentProtocol/versions.js";
import { AgentError } from "../errors.js";
import type { Delivery, RcvQueue, SndQueue } from "./records.js";

export function agreeVersion(theirs: VersionRange | number, ours: VersionRange): number {
  const range = typeof theirs === "number" ? { min: theirs, max: theirs } : theirs;
  const version = compatibleVersion(range, ours);
  if (version === undefined) {
    throw new AgentError(
      "version",
      `expected version ${ours.min}-${ours.max}, got ${range.min}-${range.max}`,
    );
  }
  return version;
}

export const sameQueue = (a: SndQAddr, b: SndQAddr | undefined): boolean =>
  !!b && sameServer(a.server, b.server) && equalBytes(a.senderId, b.senderId);

export const rcvQueueUri = (
  { server, senderId, e2eKey }: RcvQueue,
  queueMode: SMPQueueUri["queueMode"] = "messaging",
): SMPQueueUri => ({
  server,
  senderId,
  dhPublicKey: e2eKey.publicKey,
  queueMode,
  clientVersions: SMP_CLIENT_VERSIONS,
});

/** Makes our keys for a peer's queue. Anyone may send to a contact address, so it gets no key of ours. */
export async function newSndQueue(
  env: Env,
  queue: SMPQueueUri | SMPQueueInfo,
  isAddress = false,
): Promise<SndQueue> {
  const { publicKey, privateKey } = await generateKeyPair(env, "X25519");
  return {
    server: queue.server,
    senderId: queue.senderId,
    clientVersion: agreeVersion(
      "clientVersion" in queue ? queue.clientVersion : queue.clientVersions,
      SMP_CLIENT_VERSIONS,
    ),
    e2ePubKey: publicKey,
    e2eDhSecret: await env.primitives.dh("X25519", queue.dhPublicKey, privateKey),
    sndKey: isAddress ? undefined : await generateAuthKeyPair(env),
    senderCanSecure: !isAddress && queue.queueMode === "messaging",
  };
}

/** In the older handshake the confirmation carries our key, and the queue takes it unsigned. */
export const asksToSecure = (snd: SndQueue, { type }: Delivery): boolean =>
  type === "confirmation" && !snd.senderCanSecure;

/** The body of SEND. The first message in a queue brings our half of the key for its box. */
export function boxDelivery(snd: SndQueue, delivery: Delivery): Bytes {
  const first = delivery.type === "confirmation" || delivery.type === "invitation";
  return sealClientMessage(
    snd.e2eDhSecret,
    delivery.nonce,
    { version: snd.clientVersion, e2ePubKey: first ? snd.e2ePubKey : undefined },
    { senderKey: asksToSecure(snd, delivery) ? snd.sndKey : undefined, body: delivery.envelope },
  );
}

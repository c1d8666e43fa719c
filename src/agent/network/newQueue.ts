import type { Bytes } from "../../smp/bytes.js";
import type { SMPClient } from "../../smp/client.js";
import { type AuthKeyPair, generateAuthKeyPair, generateKeyPair } from "../../smp/crypto.js";
import type { Env, KeyPair } from "../../smp/env.js";
import type { RcvQueue } from "../connection/records.js";

export interface QueueKeys {
  readonly rcvKey: AuthKeyPair;
  readonly rcvDhKey: KeyPair;
  readonly e2eKey: KeyPair;
}

export const generateQueueKeys = async (env: Env): Promise<QueueKeys> => ({
  rcvKey: await generateAuthKeyPair(env),
  rcvDhKey: await generateKeyPair(env, "X25519"),
  e2eKey: await generateKeyPair(env, "X25519"),
});

/**
 * NEW is the one step that cannot be repeated: if its answer is lost, so is the queue, which nobody else knows of
 * and the router expires. Its keys are therefore stored with the answer, and not before.
 */
export async function createRcvQueue(
  { primitives }: Env,
  smp: SMPClient,
  { rcvKey, rcvDhKey, e2eKey }: QueueKeys,
  queueData?: Bytes,
): Promise<RcvQueue> {
  const ids = await smp.createQueue({ rcvKey, rcvDhKey: rcvDhKey.publicKey, queueData });
  const { hosts, port, keyHash } = smp.server;
  return {
    server: { hosts, port, keyHash },
    rcvId: new Uint8Array(ids.rcvId),
    senderId: ids.sndId,
    rcvKey,
    rcvDhSecret: await primitives.dh("X25519", ids.rcvPublicDhKey, rcvDhKey.privateKey),
    e2eKey,
  };
}

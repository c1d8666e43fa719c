// A queue's notifier hears that a message has come, and can neither read nor fetch it (simplex-messaging.md,
// "Enable notifications command", "Subscribe to queue notifications" and "Deliver message notification").

import { type Bytes, concat } from "./bytes.js";
import type { RecipientQueue, SMPClient } from "./client.js";
import {
  type AuthKeyPair,
  cbDecrypt,
  encodeAuthKey,
  encodePubKey,
  generateAuthKeyPair,
  generateKeyPair,
} from "./crypto.js";
import { short } from "./encoding.js";
import type { Env } from "./env.js";
import { Parser } from "./parser.js";
import { type Command, type EncNMsgMeta, expectResponse } from "./protocol.js";

/** All that a notifier needs. It names neither of the queue's other ids. */
export interface NtfCreds {
  readonly notifierId: Bytes;
  readonly notifierKey: AuthKeyPair;
  /** Opens the router's box around a message's id and time. */
  readonly rcvNtfDhSecret: Bytes;
}

/** NKEY, with new keys. It replaces the queue's notifier, so it is safe to repeat. */
export async function enableNotifications(
  env: Env,
  client: SMPClient,
  { rcvId, rcvKey }: RecipientQueue,
): Promise<NtfCreds> {
  const notifierKey = await generateAuthKeyPair(env, "X25519");
  const dhKey = await generateKeyPair(env, "X25519");
  const body = concat(
    "NKEY ",
    short(encodeAuthKey(notifierKey)),
    short(encodePubKey("X25519", dhKey.publicKey)),
  );
  const { notifierId, routerDhKey } = expectResponse(
    await client.request({ body, entityId: rcvId, key: rcvKey }),
    "NID",
  );
  const rcvNtfDhSecret = await env.primitives.dh("X25519", routerDhKey, dhKey.privateKey);
  return { notifierId: new Uint8Array(notifierId), notifierKey, rcvNtfDhSecret };
}

/** NDEL. The notifier gets DELD. */
export async function disableNotifications(
  client: SMPClient,
  { rcvId, rcvKey }: RecipientQueue,
): Promise<void> {
  expectResponse(await client.request({ body: concat("NDEL"), entityId: rcvId, key: rcvKey }), "OK");
}

/** NSUB. The router then sends NMSG for each flagged message, also for those that no notifier has heard of yet. */
export const subscribeNotifications = (notifierId: Bytes, notifierKey: AuthKeyPair): Command => ({
  body: concat("NSUB"),
  entityId: notifierId,
  key: notifierKey,
});

/** The id under which the recipient gets the message that an NMSG tells of. */
export const notifiedMsgId = (rcvNtfDhSecret: Bytes, { nonce, sealed }: EncNMsgMeta): Bytes =>
  new Parser(cbDecrypt(rcvNtfDhSecret, nonce, sealed)).short();

// Private routing from the sender's side (simplex-messaging.md, "Proxying sender commands").

import { type Bytes, concat, utf8 } from "./bytes.js";
import { verifySessionKey } from "./certificate.js";
import { encodeCommand, type SMPConnection } from "./connection.js";
import { cbDecrypt, cbEncrypt, encodePubKey, generateKeyPair, NONCE_SIZE, reverseNonce } from "./crypto.js";
import { maybe, short, word16 } from "./encoding.js";
import type { Env } from "./env.js";
import { errorMessage, SMPError } from "./errors.js";
import { type BrokerMsg, type Command, expectResponse, parseBrokerMsg } from "./protocol.js";
import { encodeServer, type SMPServer } from "./server.js";
import { encodeBatch, parseBatch, parseTransmission } from "./transmission.js";
import { agreeVersion, type Session, SND_AUTH_KEY_SMP_VERSION } from "./transport.js";

export const PADDED_PROXIED_LENGTH = 16_226;

/** The proxy's error for a session that it no longer has. The command was not forwarded. */
export const NO_SESSION = "PROXY NO_SESSION";

export const encodePassword = (password: string | undefined): Bytes =>
  maybe(password, (text) => short(utf8(text)));

/** The proxy may not speak for the destination: its AUTH would pass for the loss of the peer's queue. */
function expectFromProxy<Type extends "PKEY" | "PRES">(
  response: BrokerMsg,
  type: Type,
): BrokerMsg & { type: Type } {
  try {
    return expectResponse(response, type);
  } catch (error) {
    const text = errorMessage(error);
    throw text.startsWith("PROXY") ? error : new SMPError("destination", `proxy: ${text}`);
  }
}

/** PRXY. Returns the proxy's session with `server`, whose key the proxy cannot have replaced. */
export async function connectProxiedRelay(
  env: Env,
  proxy: SMPConnection,
  password: string | undefined,
  server: SMPServer,
  maxVersion: number,
): Promise<Session> {
  const body = concat("PRXY ", encodeServer(server), encodePassword(password));
  const { sessionId, versions, certKey } = expectFromProxy(await proxy.request({ body }, true), "PKEY");
  const version = agreeVersion({ min: SND_AUTH_KEY_SMP_VERSION, max: maxVersion }, versions);
  try {
    return { sessionId, version, routerKey: await verifySessionKey(env, server.keyHash, certKey) };
  } catch (error) {
    throw new SMPError("destinationIdentity", `destination identity: ${errorMessage(error)}`);
  }
}

/** PFWD. Each command has a key of its own, so the destination cannot tell that two came from one sender. */
export async function proxyCommand(
  env: Env,
  proxy: SMPConnection,
  relay: Session,
  command: Command,
): Promise<BrokerMsg> {
  const corrId = env.random(NONCE_SIZE);
  const [keys, transmission] = await Promise.all([
    generateKeyPair(env, "X25519"),
    encodeCommand(env, relay, corrId, command),
  ]);
  const secret = await env.primitives.dh("X25519", relay.routerKey, keys.privateKey);
  const body = concat(
    "PFWD ",
    word16(relay.version),
    short(encodePubKey("X25519", keys.publicKey)),
    cbEncrypt(secret, corrId, encodeBatch([transmission]), PADDED_PROXIED_LENGTH),
  );
  const { sealed } = expectFromProxy(
    await proxy.request({ body, corrId, entityId: relay.sessionId }, true),
    "PRES",
  );
  try {
    const [response] = parseBatch(cbDecrypt(secret, reverseNonce(corrId), sealed));
    if (!response) throw new Error("empty response");
    return parseBrokerMsg(parseTransmission(relay.version, response).body);
  } catch (error) {
    throw new SMPError("destination", `PRES: ${errorMessage(error)}`);
  }
}

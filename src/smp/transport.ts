// The handshake and the blocks of one SMP session (simplex-messaging.md, "Transport connection with the SMP router").

import { type Bytes, concat, EMPTY, equalBytes } from "./bytes.js";
import { type CertChainPubKey, parseCertChainPubKey, verifySessionKey } from "./certificate.js";
import { cbDecrypt, cbEncrypt, encodePubKey, pad, sbcHkdf, sbcInit, TAG_SIZE, unPad } from "./crypto.js";
import { bool, short, word16 } from "./encoding.js";
import type { Env, KeyPair } from "./env.js";
import { errorMessage, SMPError } from "./errors.js";
import { Parser } from "./parser.js";

export const SMP_BLOCK_SIZE = 16_384;

/** How a gateway closes a WebSocket when its router is not the one that it was told to expect. */
export const WRONG_KEY_HASH_CLOSE_CODE = 4001;

export const SND_AUTH_KEY_SMP_VERSION = 9;
export const SHORT_LINKS_SMP_VERSION = 15;
export const SERVICE_CERTS_SMP_VERSION = 16;
export const NEW_NTF_CREDS_SMP_VERSION = 17;
export const CURRENT_SMP_VERSION = 20;

export interface VersionRange {
  readonly min: number;
  readonly max: number;
}

/** Every one of these encrypts its blocks. */
export const SMP_VERSIONS: VersionRange = { min: SHORT_LINKS_SMP_VERSION, max: CURRENT_SMP_VERSION };

export const parseVersionRange = (parser: Parser): VersionRange => ({
  min: parser.word16(),
  max: parser.word16(),
});

export function agreeVersion(ours: VersionRange, theirs: VersionRange): number {
  const version = Math.min(ours.max, theirs.max);
  if (version < Math.max(ours.min, theirs.min)) {
    throw new SMPError("version", `expected SMP ${ours.min}-${ours.max}, got ${theirs.min}-${theirs.max}`);
  }
  return version;
}

/** Turns content into blocks and back. Each block must pass once, in order. */
export interface BlockCodec {
  seal(content: Bytes): Bytes;
  open(block: Bytes): Bytes;
}

/** For the two hellos, and between routers. */
export const plainBlocks: BlockCodec = { seal: (content) => pad(content, SMP_BLOCK_SIZE), open: unPad };

/** Each block has a key of its own, and the chain forgets it. */
export function encryptedBlocks(sndChainKey: Bytes, rcvChainKey: Bytes): BlockCodec {
  return {
    seal(content) {
      const { chainKey, key, nonce } = sbcHkdf(sndChainKey);
      const block = cbEncrypt(key, nonce, content, SMP_BLOCK_SIZE - TAG_SIZE);
      sndChainKey = chainKey;
      return block;
    },
    open(block) {
      const { chainKey, key, nonce } = sbcHkdf(rcvChainKey);
      rcvChainKey = chainKey;
      return cbDecrypt(key, nonce, block);
    },
  };
}

/** What a command is bound to: our session with the home router, or its session with another router. */
export interface Session {
  readonly sessionId: Bytes;
  readonly version: number;
  /** The router's X25519 key, checked against its key hash. */
  readonly routerKey: Bytes;
}

export interface ClientSession extends Session {
  readonly versions: VersionRange;
  readonly certKey: CertChainPubKey;
  readonly secret: Bytes;
  readonly blocks: BlockCodec;
  /** The block to send before any other. */
  readonly clientHello: Bytes;
}

export interface HandshakeOptions {
  readonly keyHash: Bytes;
  readonly versions: VersionRange;
  /** Only for a router that forwards: its commands are boxed already, and fill a block without a second tag. */
  readonly proxyServer?: boolean;
}

/** Answers the router's hello. `tlsSessionId` is absent on a WebSocket. */
export async function smpClientHandshake(
  env: Env,
  { keyHash, versions: ourVersions, proxyServer = false }: HandshakeOptions,
  keys: KeyPair,
  serverHello: Bytes,
  tlsSessionId?: Bytes,
): Promise<ClientSession> {
  try {
    const parser = new Parser(plainBlocks.open(serverHello));
    const versions = parseVersionRange(parser);
    const version = agreeVersion(ourVersions, versions);
    const sessionId = parser.short();
    if (tlsSessionId && !equalBytes(tlsSessionId, sessionId)) throw new Error("wrong session id");
    if (parser.done) throw new SMPError("version", "router cannot encrypt blocks");
    const certKey = parseCertChainPubKey(parser);
    const routerKey = await verifySessionKey(env, keyHash, certKey);
    const secret = await env.primitives.dh("X25519", routerKey, keys.privateKey);
    const [routerChainKey, clientChainKey] = sbcInit(sessionId, secret);
    const hello = concat(
      word16(version),
      short(keyHash),
      short(encodePubKey("X25519", keys.publicKey)),
      bool(proxyServer),
      // No service certificate.
      version >= SERVICE_CERTS_SMP_VERSION ? "0" : EMPTY,
    );
    const blocks = proxyServer ? plainBlocks : encryptedBlocks(clientChainKey, routerChainKey);
    return {
      sessionId,
      version,
      routerKey,
      versions,
      certKey,
      secret,
      blocks,
      clientHello: plainBlocks.seal(hello),
    };
  } catch (error) {
    throw error instanceof SMPError
      ? error
      : new SMPError("identity", `router identity: ${errorMessage(error)}`);
  }
}

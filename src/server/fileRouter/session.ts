// One client of the embedded file router: the handshake, then a command in each request.

import type { ServerHttp2Session, ServerHttp2Stream } from "node:http2";
import { pipeline } from "node:stream/promises";
import type { TLSSocket } from "node:tls";
import { type Bytes, concat, EMPTY, equalBytes } from "../../smp/bytes.js";
import { encodePubKey, generateKeyPair, pad, sha256, unPad } from "../../smp/crypto.js";
import { large, list, short, word16 } from "../../smp/encoding.js";
import { ParseError } from "../../smp/errors.js";
import { Parser } from "../../smp/parser.js";
import { MAX_CHUNK_SIZE } from "../../xftp/chunks.js";
import { encodeBlock, parseBlock, XFTP_BLOCK_SIZE } from "../../xftp/protocol.js";
import { XFTP_VERSIONS } from "../fileRelay/connection.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { type RouterIdentity, signX509 } from "../router/identity.js";
import type { FileCommandHandler, Response } from "./commands.js";

async function readRequest(stream: ServerHttp2Stream): Promise<Bytes> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const part of stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if ((length += part.length) > XFTP_BLOCK_SIZE + MAX_CHUNK_SIZE) throw new ParseError("too long");
    parts.push(part);
  }
  return Buffer.concat(parts);
}

export function serveSession(
  session: ServerHttp2Session,
  identity: RouterIdentity,
  handler: FileCommandHandler,
): void {
  const sessionId = (session.socket as TLSSocket).getPeerFinished() ?? EMPTY;
  let privateKey: Bytes | undefined;
  let accepted = false;

  async function hello(): Promise<Bytes> {
    const keys = await generateKeyPair(nodeEnv, "X25519");
    privateKey = keys.privateKey;
    const signedKey = await signX509(nodeEnv, identity.privateKey, encodePubKey("X25519", keys.publicKey));
    const { min, max } = XFTP_VERSIONS;
    // The last field is the proof of identity that only a browser asks for.
    const fields = [
      word16(min),
      word16(max),
      short(sessionId),
      list(identity.chain, large),
      large(signedKey),
      short(EMPTY),
    ];
    return pad(concat(...fields), XFTP_BLOCK_SIZE);
  }

  function accept(request: Bytes): void {
    const parser = new Parser(unPad(request));
    const version = parser.word16();
    accepted =
      version >= XFTP_VERSIONS.min &&
      version <= XFTP_VERSIONS.max &&
      equalBytes(parser.short(), sha256(identity.chain[1]));
    if (!accepted) throw new ParseError("invalid handshake");
  }

  async function* respond(request: Bytes): AsyncGenerator<Bytes> {
    if (!privateKey) yield await hello();
    else if (!accepted) accept(request);
    else yield* answer(request, privateKey);
  }

  async function* answer(request: Bytes, privateKey: Bytes): AsyncGenerator<Bytes> {
    const transmission = parseBlock(request.subarray(0, XFTP_BLOCK_SIZE));
    const [body, chunk = []]: Response = equalBytes(transmission.sessionId, sessionId)
      ? await handler
          .handle({ sessionId, privateKey }, transmission, request.subarray(XFTP_BLOCK_SIZE))
          .catch((error: unknown) => [error instanceof ParseError ? "ERR CMD SYNTAX" : "ERR INTERNAL"])
      : ["ERR SESSION"];
    yield await encodeBlock(nodeEnv, sessionId, transmission.entityId, concat(body));
    yield* chunk;
  }

  session.on("error", () => undefined);
  session.on("stream", (stream) => {
    stream.on("error", () => undefined);
    readRequest(stream)
      .then((request) => {
        stream.respond({ ":status": 200 });
        return pipeline(respond(request), stream);
      })
      // A client may reset a stream that it has read to the end, and go on.
      .catch((error: unknown) => (error instanceof ParseError ? session.destroy() : stream.destroy()));
  });
}

// Moves a file's chunks between a local store and the routers. Either way goes on from where it stopped.

import { type Bytes, equalBytes } from "../smp/bytes.js";
import { generateKeyPair, sha512, TAG_SIZE } from "../smp/crypto.js";
import type { Env } from "../smp/env.js";
import { nativeSha256 } from "../smp/systemEnv.js";
import { maxEncryptedSize } from "./chunks.js";
import type { Chunks } from "./chunkStore.js";
import { decryptFile } from "./crypto.js";
import { encryptedSize, type FileChunk, type FileChunkReplica, type FileDescription } from "./description.js";
import type { FileChannel } from "./env.js";
import { XFTPError } from "./errors.js";
import { eachPiece, readBytes, toBlob } from "./pieces.js";
import { encodeBlock, encodeFGET, parseFILE, XFTP_BLOCK_SIZE } from "./protocol.js";
import { SecretStream } from "./secretStream.js";

/** The apps make one replica. A peer must not be able to keep us trying thousands. */
const MOST_REPLICAS_TRIED = 3;

export interface Transfer {
  readonly env: Env;
  readonly channel: FileChannel;
  readonly store: Chunks;
  /** Told of each run of bytes, those of an earlier attempt included. */
  readonly onBytes?: (length: number) => void;
}

/** Gives the chunk a replica, unless it has one. */
export async function uploadChunk(
  { env, channel, store, onBytes = () => undefined }: Transfer,
  { size, digest, replicas }: FileChunk,
  index: number,
): Promise<void> {
  if (replicas.length > 0) {
    onBytes(size);
    return;
  }
  const [data, keys] = await Promise.all([store.get(index).then(readBytes), generateKeyPair(env, "Ed25519")]);
  const address = await channel.put({ data, digest, recipientKey: keys.publicKey }, onBytes);
  replicas.push({ ...address, replicaKey: keys.privateKey });
}

/** It sends no FACK: the other members of a group may have the same description. */
async function fetchReplica(
  { env, channel, onBytes }: Transfer,
  { size, digest }: FileChunk,
  { server, replicaId, replicaKey }: FileChunkReplica,
): Promise<Bytes> {
  const keys = await generateKeyPair(env, "X25519");
  const response = new Uint8Array(XFTP_BLOCK_SIZE + size + TAG_SIZE);
  const wrongSize = (): XFTPError => new XFTPError("size", `expected a chunk of ${size} bytes`);
  let filled = 0;
  await channel.get(
    server,
    (sessionId) => encodeBlock(env, sessionId, replicaId, encodeFGET(keys.publicKey), replicaKey),
    (data) => {
      if (filled + data.length > response.length) throw wrongSize();
      response.set(data, filled);
      filled += data.length;
      onBytes?.(data.length);
    },
  );
  if (filled < XFTP_BLOCK_SIZE) throw new XFTPError("network", "the response was cut short");
  const { dhKey, nonce } = parseFILE(response.subarray(0, XFTP_BLOCK_SIZE));
  if (filled < response.length) throw wrongSize();

  const secret = await env.primitives.dh("X25519", dhKey, keys.privateKey).catch(() => {
    throw new XFTPError("refused", "file router: invalid key");
  });
  const stream = new SecretStream(secret, nonce);
  const chunk = response.subarray(XFTP_BLOCK_SIZE, -TAG_SIZE);
  await eachPiece(chunk, (piece) => stream.decrypt(piece));
  if (
    !equalBytes(stream.tag(), response.subarray(-TAG_SIZE)) ||
    !equalBytes(await nativeSha256(chunk), digest)
  )
    throw new XFTPError("digest", "a chunk does not match its digest");
  return chunk;
}

async function fetchChunk(transfer: Transfer, chunk: FileChunk): Promise<Bytes> {
  let failure: unknown;
  for (const replica of chunk.replicas.slice(0, MOST_REPLICAS_TRIED)) {
    try {
      return await fetchReplica(transfer, chunk, replica);
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

/** Fetches the chunks that the store lacks. Gives the content, if every digest and the announced size match. */
export async function downloadChunks(
  transfer: Transfer,
  description: FileDescription,
  fileSize: number,
): Promise<Blob> {
  const { store, onBytes } = transfer;
  const wrongSize = (): XFTPError => new XFTPError("size", `expected a file of ${fileSize} bytes`);
  const size = encryptedSize(description);
  if (size < fileSize || size > maxEncryptedSize(fileSize)) throw wrongSize();

  async function getChunk(index: number): Promise<Bytes> {
    const kept = await store.get(index);
    if (kept) {
      onBytes?.(kept.size);
      return readBytes(kept);
    }
    const chunk = await fetchChunk(transfer, description.chunks[index] as FileChunk);
    await store.put(index, toBlob(chunk));
    return chunk;
  }
  const fileHash = sha512.create();
  const content = await decryptFile(description, getChunk, {
    onCiphertext: (piece) => fileHash.update(piece),
    onSize(actual) {
      if (actual !== fileSize) throw wrongSize();
    },
  });
  if (!equalBytes(fileHash.digest(), description.digest))
    throw new XFTPError("digest", "the file does not match its digest");
  return content;
}

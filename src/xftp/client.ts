// Moves a file's chunks between a local store and the routers. Either way goes on from where it stopped.

import { type Bytes, equalBytes } from "../smp/bytes.js";
import { generateKeyPair, sha256, sha512, TAG_SIZE } from "../smp/crypto.js";
import type { Env } from "../smp/env.js";
import { maxEncryptedSize } from "./chunks.js";
import { type Chunks, contentRange, eachPiece, readBytes, toBlob } from "./crypto.js";
import { encryptedSize, type FileChunk, type FileChunkReplica, type FileDescription } from "./description.js";
import type { FileChannel } from "./env.js";
import { XFTPError } from "./errors.js";
import { encodeBlock, encodeFGET, parseFILE, XFTP_BLOCK_SIZE } from "./protocol.js";
import { SecretStream } from "./secretStream.js";

export interface Transfer {
  readonly env: Env;
  readonly channel: FileChannel;
  readonly store: Chunks;
  /** Told of each run of bytes, those of an earlier attempt included. */
  readonly onBytes?: (length: number) => void;
}

/** Adds a replica to each chunk that has none, and calls `onChunk` so that it can be remembered. */
export async function uploadChunks(
  { env, channel, store, onBytes = () => undefined }: Transfer,
  { chunks }: FileDescription,
  onChunk?: () => Promise<void>,
): Promise<void> {
  for (const [index, { size, digest, replicas }] of chunks.entries()) {
    if (replicas.length > 0) {
      onBytes(size);
      continue;
    }
    const [data, keys] = await Promise.all([
      store.get(index).then(readBytes),
      generateKeyPair(env, "Ed25519"),
    ]);
    const address = await channel.put({ data, digest, recipientKey: keys.publicKey }, onBytes);
    replicas.push({ ...address, replicaKey: keys.privateKey });
    await onChunk?.();
  }
}

/** A chunk as the router sent it, and the stream that opens it. */
interface SealedChunk {
  readonly sealed: Blob;
  readonly stream: SecretStream;
}

/** It sends no FACK: the other members of a group may have the same description. */
async function fetchReplica(
  { env, channel, onBytes }: Transfer,
  size: number,
  { server, replicaId, replicaKey }: FileChunkReplica,
): Promise<SealedChunk> {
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
  return { sealed: toBlob(response.subarray(XFTP_BLOCK_SIZE)), stream: new SecretStream(secret, nonce) };
}

async function fetchChunk(transfer: Transfer, { size, replicas }: FileChunk): Promise<SealedChunk> {
  let failure: unknown;
  // The apps make one replica. A peer must not be able to keep us trying thousands.
  for (const replica of replicas.slice(0, 3)) {
    try {
      return await fetchReplica(transfer, size, replica);
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

async function openChunk(
  { sealed, stream }: SealedChunk,
  digest: Bytes,
  onPiece: (piece: Bytes) => void,
): Promise<Blob> {
  const hash = sha256.create();
  const parts: Bytes[] = [];
  await eachPiece(sealed.slice(0, -TAG_SIZE), (ciphertext) => {
    const piece = stream.decrypt(ciphertext);
    hash.update(piece);
    onPiece(piece);
    parts.push(piece);
  });
  if (
    !equalBytes(stream.tag(), await readBytes(sealed.slice(-TAG_SIZE))) ||
    !equalBytes(hash.digest(), digest)
  )
    throw new XFTPError("digest", "a chunk does not match its digest");
  return toBlob(...parts);
}

/** Fetches the chunks that the store lacks, and checks every digest and the size that was announced. */
export async function downloadChunks(
  transfer: Transfer,
  description: FileDescription,
  fileSize: number,
): Promise<void> {
  const { store, onBytes } = transfer;
  const { chunks } = description;
  const wrongSize = (): XFTPError => new XFTPError("size", `expected a file of ${fileSize} bytes`);
  const size = encryptedSize(description);
  if (size < fileSize || size > maxEncryptedSize(fileSize)) throw wrongSize();

  const obtain = async (index: number): Promise<Blob | SealedChunk | undefined> => {
    const chunk = chunks[index];
    const kept = chunk && (await store.get(index));
    if (kept) onBytes?.(kept.size);
    return kept ?? (chunk && fetchChunk(transfer, chunk));
  };
  const fileHash = sha512.create();
  const hashPiece = (piece: Bytes): void => void fileHash.update(piece);
  let next = obtain(0);
  for (const [index, { digest }] of chunks.entries()) {
    let chunk = (await next) as Blob | SealedChunk;
    // The next chunk comes while this one is checked. If it fails, this one is still kept.
    next = obtain(index + 1);
    next.catch(() => undefined);
    if ("sealed" in chunk) await store.put(index, (chunk = await openChunk(chunk, digest, hashPiece)));
    else await eachPiece(chunk, hashPiece);
    if (index > 0) continue;
    const [start, end] = await contentRange(description, chunk);
    if (end - start !== fileSize) throw wrongSize();
  }
  if (!equalBytes(fileHash.digest(), description.digest))
    throw new XFTPError("digest", "the file does not match its digest");
}

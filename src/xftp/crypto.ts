// A file's encryption, a chunk at a time: Simplex.FileTransfer.Crypto. The plaintext is the length of the
// next two parts, a header with the name, the content, and `#` up to the tag, which ends the last chunk.

import { type Bytes, concat, equalBytes, utf8 } from "../smp/bytes.js";
import { NONCE_SIZE, sha512, TAG_SIZE } from "../smp/crypto.js";
import { int64, short } from "../smp/encoding.js";
import type { Random } from "../smp/env.js";
import { Parser } from "../smp/parser.js";
import { nativeSha256 } from "../smp/systemEnv.js";
import { prepareChunkSizes, sum } from "./chunks.js";
import type { Chunks } from "./chunkStore.js";
import { encryptedSize, type FileChunk, type FileDescription } from "./description.js";
import { XFTPError } from "./errors.js";
import { eachChunk, eachPiece, readBytes, toBlob } from "./pieces.js";
import { SecretStream } from "./secretStream.js";

const LENGTH_SIZE = 8;

/** Encrypts under a new key into `store`, and tells `onStored` of each chunk. It has no replicas yet. */
export async function encryptFile(
  random: Random,
  fileName: string,
  content: Blob,
  store: Chunks,
  onStored?: (chunk: FileChunk, index: number) => void,
): Promise<FileDescription> {
  const key = random(32);
  const nonce = random(NONCE_SIZE);
  const header = concat(short(utf8(fileName).subarray(0, 255)), "0");
  const length = header.length + content.size;
  const sizes = prepareChunkSizes(LENGTH_SIZE + length + TAG_SIZE);
  const padding = new Uint8Array(sum(sizes) - LENGTH_SIZE - length).fill(0x23);
  const plaintext = toBlob(int64(length), header, content, padding);

  const stream = new SecretStream(key, nonce);
  const fileHash = sha512.create();
  const chunks: FileChunk[] = [];
  async function keep(data: Bytes, index: number): Promise<void> {
    const [digest] = await Promise.all([nativeSha256(data), store.put(index, toBlob(data))]);
    const chunk = { size: data.length, digest, replicas: [] };
    chunks.push(chunk);
    onStored?.(chunk, index);
  }
  let keeping: Promise<void> | undefined;
  let offset = 0;
  await eachChunk(
    sizes.length,
    (index) => readBytes(plaintext.slice(offset, (offset += sizes[index] ?? 0))),
    async (data, index) => {
      const end = index === sizes.length - 1 ? data.length - TAG_SIZE : data.length;
      await eachPiece(data.subarray(0, end), (piece) => fileHash.update(stream.encrypt(piece)));
      if (end < data.length) data.set(stream.tag(), end);
      fileHash.update(data.subarray(end));
      await keeping;
      // Stored while the next is encrypted.
      keeping = keep(data, index);
      keeping.catch(() => undefined);
    },
  );
  await keeping;
  return { digest: fileHash.digest(), key, nonce, chunks };
}

/** Where the content lies in the plaintext, as its start says. That is not authenticated yet. */
export function contentRange(firstChunk: Bytes, size: number): [start: number, end: number] {
  const parser = new Parser(firstChunk);
  try {
    const end = LENGTH_SIZE + parser.int64();
    parser.short();
    parser.maybe(() => parser.short());
    const start = firstChunk.length - parser.tail().length;
    if (start <= end && end + TAG_SIZE <= size) return [start, end];
  } catch {
    // The same fault as an impossible length: this is not the file's key.
  }
  throw new XFTPError("digest", "the file's header does not decrypt");
}

export interface DecryptChecks {
  /** Sees all the ciphertext, in order. */
  readonly onCiphertext?: (piece: Bytes) => unknown;
  /** Is told the content's size after the first chunk, and may throw. */
  readonly onSize?: (size: number) => void;
}

/** Decrypts in place what `getChunk` gives. Gives nothing out unless the tag matches. */
export async function decryptFile(
  description: FileDescription,
  getChunk: (index: number) => Promise<Bytes>,
  { onCiphertext, onSize }: DecryptChecks = {},
): Promise<Blob> {
  const { key, nonce, chunks } = description;
  const stream = new SecretStream(key, nonce);
  const parts: Blob[] = [];
  let range: [number, number] = [0, 0];
  await eachChunk(chunks.length, getChunk, async (data, index) => {
    const isLast = index === chunks.length - 1;
    const end = isLast ? data.length - TAG_SIZE : data.length;
    await eachPiece(data.subarray(0, end), (piece) => {
      onCiphertext?.(piece);
      stream.decrypt(piece);
    });
    const tag = data.subarray(end);
    onCiphertext?.(tag);
    if (isLast && !equalBytes(stream.tag(), tag))
      throw new XFTPError("digest", "the file's tag does not match");
    if (index === 0) {
      range = contentRange(data, encryptedSize(description));
      onSize?.(range[1] - range[0]);
    }
    parts.push(toBlob(data));
  });
  return toBlob(...parts).slice(...range, "application/octet-stream");
}

// A file's encryption, a piece at a time: Simplex.FileTransfer.Crypto. The plaintext is
// the length of the next two parts, a header with the name, the content, and `#` up to the last chunk's end.

import { type Bytes, concat, equalBytes, utf8 } from "../smp/bytes.js";
import { NONCE_SIZE, sha256, sha512, TAG_SIZE } from "../smp/crypto.js";
import { int64, short } from "../smp/encoding.js";
import type { Random } from "../smp/env.js";
import { errorMessage } from "../smp/errors.js";
import { Parser } from "../smp/parser.js";
import { KB, prepareChunkSizes, sum } from "./chunks.js";
import { encryptedSize, type FileChunk, type FileDescription } from "./description.js";
import { XFTPError } from "./errors.js";
import { SecretStream } from "./secretStream.js";

const LENGTH_SIZE = 8;

/** The work of one task: a few milliseconds on a desktop. */
const PIECE_SIZE = 256 * KB;

/** The encrypted chunks of one file. */
export interface Chunks {
  get(index: number): Promise<Blob | undefined>;
  put(index: number, chunk: Blob): Promise<void>;
}

/** Blob's types exclude views of shared memory, which nothing here makes. */
export const toBlob = (...parts: readonly (Bytes | Blob)[]): Blob => new Blob(parts as Blob[]);

export async function readBytes(blob: Blob | undefined): Promise<Bytes> {
  try {
    if (!blob) throw new Error("a chunk is missing");
    return new Uint8Array(await blob.arrayBuffer());
  } catch (error) {
    throw new XFTPError("lost", errorMessage(error));
  }
}

/** In a browser each read ends in a task of its own, so the page stays responsive with no timer to throttle. */
export async function eachPiece(blob: Blob, use: (piece: Bytes, offset: number) => void): Promise<void> {
  const read = (offset: number): Promise<Bytes> => readBytes(blob.slice(offset, offset + PIECE_SIZE));
  let next = read(0);
  for (let offset = 0; offset < blob.size; offset += PIECE_SIZE) {
    const piece = await next;
    next = read(offset + PIECE_SIZE);
    next.catch(() => undefined);
    use(piece, offset);
  }
}

/** Encrypts under a new key into `store`. The description has no replicas yet. */
export async function encryptFile(
  random: Random,
  fileName: string,
  content: Blob,
  store: Chunks,
): Promise<FileDescription> {
  const key = random(32);
  const nonce = random(NONCE_SIZE);
  const header = concat(short(utf8(fileName).subarray(0, 255)), "0");
  const length = header.length + content.size;
  const sizes = prepareChunkSizes(LENGTH_SIZE + length + TAG_SIZE);
  const padding = new Uint8Array(sum(sizes) - LENGTH_SIZE - length - TAG_SIZE).fill(0x23);
  const plaintext = toBlob(int64(length), header, content, padding);

  const stream = new SecretStream(key, nonce);
  const fileHash = sha512.create();
  const chunks: FileChunk[] = [];
  let start = 0;
  let storing: Promise<void> | undefined;
  for (const [index, size] of sizes.entries()) {
    const chunkHash = sha256.create();
    const parts: Bytes[] = [];
    const add = (ciphertext: Bytes): void => {
      fileHash.update(ciphertext);
      chunkHash.update(ciphertext);
      parts.push(ciphertext);
    };
    const encrypting = eachPiece(plaintext.slice(start, (start += size)), (piece) =>
      add(stream.encrypt(piece)),
    );
    await Promise.all([encrypting, storing]);
    if (index === sizes.length - 1) add(stream.tag());
    chunks.push({ size, digest: chunkHash.digest(), replicas: [] });
    storing = store.put(index, toBlob(...parts));
  }
  await storing;
  return { digest: fileHash.digest(), key, nonce, chunks };
}

/** Where the content lies in the plaintext, read from the first chunk and not yet authenticated. */
export async function contentRange(
  description: FileDescription,
  firstChunk: Blob,
): Promise<[number, number]> {
  const stream = new SecretStream(description.key, description.nonce);
  const parser = new Parser(stream.decrypt(await readBytes(firstChunk.slice(0, KB))));
  try {
    const end = LENGTH_SIZE + parser.int64();
    parser.short();
    parser.maybe(() => parser.short());
    const start = KB - parser.tail().length;
    if (start <= end && end + TAG_SIZE <= encryptedSize(description)) return [start, end];
  } catch {
    // The same fault as an impossible length: this is not the file's key.
  }
  throw new XFTPError("digest", "the file's header does not decrypt");
}

/** Gives nothing out unless the tag matches. */
export async function decryptFile(description: FileDescription, store: Chunks): Promise<Blob> {
  const chunks = await Promise.all(description.chunks.map((_, index) => store.get(index)));
  const sealed = toBlob(...chunks.filter((chunk) => !!chunk));
  if (sealed.size !== encryptedSize(description)) throw new XFTPError("lost", "a chunk is missing");
  const stream = new SecretStream(description.key, description.nonce);
  // A browser keeps a Blob's bytes outside the heap.
  const parts: Blob[] = [];
  await eachPiece(sealed.slice(0, -TAG_SIZE), (piece) => parts.push(toBlob(stream.decrypt(piece))));
  if (!equalBytes(stream.tag(), await readBytes(sealed.slice(-TAG_SIZE))))
    throw new XFTPError("digest", "the file's tag does not match");
  return new Blob(parts).slice(...(await contentRange(description, sealed)), "application/octet-stream");
}

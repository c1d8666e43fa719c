// How a large file is worked through with a few chunks in memory, and with the page still responding.

import type { Bytes } from "../smp/bytes.js";
import { errorMessage } from "../smp/errors.js";
import { nextTask } from "../smp/systemEnv.js";
import { KB } from "./chunks.js";
import { XFTPError } from "./errors.js";

/** The work of one task: a few milliseconds on a desktop. */
const PIECE_SIZE = 256 * KB;

/** A copy, which a browser keeps outside the heap. Blob's types exclude shared memory, which nothing here makes. */
export const toBlob = (...parts: readonly (Bytes | Blob)[]): Blob => new Blob(parts as Blob[]);

export async function readBytes(blob: Blob | undefined): Promise<Bytes> {
  try {
    if (!blob) throw new Error("a chunk is missing");
    return new Uint8Array(await blob.arrayBuffer());
  } catch (error) {
    throw new XFTPError("lost", errorMessage(error));
  }
}

export async function eachPiece(data: Bytes, use: (piece: Bytes) => unknown): Promise<void> {
  for (let offset = 0; offset < data.length; offset += PIECE_SIZE) {
    await nextTask();
    use(data.subarray(offset, offset + PIECE_SIZE));
  }
}

/** Uses the chunks in turn, and gets each while the one before it is in use. */
export async function eachChunk(
  count: number,
  get: (index: number) => Promise<Bytes>,
  use: (chunk: Bytes, index: number) => Promise<void>,
): Promise<void> {
  let next = get(0);
  for (let index = 0; index < count; index++) {
    const chunk = await next;
    if (index + 1 < count) next = get(index + 1);
    // Its failure is reported in its turn.
    next.catch(() => undefined);
    await use(chunk, index);
  }
}

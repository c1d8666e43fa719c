// The sizes that a file is padded to and cut into: Simplex.FileTransfer.Chunks.

export const KB = 1024;
export const MB = 1024 * KB;

export const MAX_CHUNK_SIZE = 4 * MB;

/** Routers take no others. */
export const CHUNK_SIZES: readonly number[] = [64 * KB, 256 * KB, MB, MAX_CHUNK_SIZE];

/** More than the length, the header and the tag add to a file. */
const MAX_OVERHEAD = KB;

/** A file has chunks of two neighbouring sizes. A rest of over three quarters of the larger takes a whole one. */
export function prepareChunkSizes(size: number): number[] {
  const big = size > 3 * MB ? MAX_CHUNK_SIZE : size > 768 * KB ? MB : 256 * KB;
  const small = big / 4;
  const rest = size % big;
  const repeat = (chunkSize: number, count: number): number[] => Array<number>(count).fill(chunkSize);
  return [
    ...repeat(big, (size - rest) / big),
    ...(rest > 3 * small ? [big] : repeat(small, Math.ceil(rest / small))),
  ];
}

export const sum = (sizes: readonly number[]): number => sizes.reduce((total, size) => total + size, 0);

/** The most that a file of `fileSize` bytes takes up once encrypted, whatever its name. */
export const maxEncryptedSize = (fileSize: number): number => sum(prepareChunkSizes(fileSize + MAX_OVERHEAD));

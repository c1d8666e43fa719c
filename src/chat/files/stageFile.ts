import { MAX_CHUNK_SIZE } from "../../xftp/chunks.js";
import { chunksOf } from "../../xftp/chunkStore.js";
import { uploadChunk } from "../../xftp/client.js";
import { encryptFile } from "../../xftp/crypto.js";
import type { FileChunk, FileDescription } from "../../xftp/description.js";
import type { JobContext } from "./fileJob.js";
import type { OutgoingFile } from "./fileTypes.js";

/**
 * Encrypts a file into the store under `name`. Meanwhile the first chunks of a large one are uploaded, as far as
 * the time allows. That needs no record: without the key, which is not stored yet, they are noise.
 */
export async function stageFile(
  { env, transport, store: allChunks }: JobContext,
  file: OutgoingFile,
  name: string,
): Promise<FileDescription> {
  const store = chunksOf(allChunks, name);
  const channel = transport.open();
  let uploading = Promise.resolve();
  const uploadEarly = (chunk: FileChunk, index: number): void => {
    if ((index + 2) * MAX_CHUNK_SIZE > file.data.size) return;
    uploading = uploading.then(() => uploadChunk({ env, channel, store }, chunk, index));
    // The upload proper does what is left, and reports what is wrong.
    uploading.catch(() => undefined);
  };
  return encryptFile(env.random, file.name, file.data, store, uploadEarly).finally(() => channel.close());
}

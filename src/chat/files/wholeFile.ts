// A transfer in one call and in memory, for a bot. It is not resumed: the caller may try again.

import type { Env } from "../../smp/env.js";
import { chunksOf, memoryChunkStore } from "../../xftp/chunkStore.js";
import { downloadChunks, type Transfer, uploadChunk } from "../../xftp/client.js";
import { encryptFile } from "../../xftp/crypto.js";
import { encodeFileDescription, parseFileDescription } from "../../xftp/description.js";
import type { FileTransport } from "../../xftp/env.js";
import { checkSize, throwFileError } from "./faults.js";
import type { OutgoingFile } from "./fileTypes.js";

async function withTransfer<Result>(
  env: Env,
  transport: FileTransport,
  work: (transfer: Transfer) => Promise<Result>,
  age?: number,
): Promise<Result> {
  const channel = transport.open();
  try {
    return await work({ env, channel, store: chunksOf(memoryChunkStore(), "") });
  } catch (error) {
    return throwFileError(error, age);
  } finally {
    channel.close();
  }
}

/** Returns the description, which serves any number of recipients. */
export const uploadFile = (
  env: Env,
  transport: FileTransport,
  { name, data }: OutgoingFile,
): Promise<string> =>
  withTransfer(env, transport, async (transfer) => {
    checkSize(data.size, await transport.limits(), "maxUpload");
    const description = await encryptFile(env.random, name, data, transfer.store);
    let index = 0;
    for (const chunk of description.chunks) await uploadChunk(transfer, chunk, index++);
    return encodeFileDescription(description);
  });

/** `fileSize` is what the message announced. Its `age` in milliseconds tells an expired file from a deleted one. */
export const downloadFile = (
  env: Env,
  transport: FileTransport,
  descriptionText: string,
  fileSize: number,
  age?: number,
): Promise<Blob> =>
  withTransfer(
    env,
    transport,
    async (transfer) => {
      checkSize(fileSize, await transport.limits(), "maxDownload");
      return downloadChunks(transfer, parseFileDescription(descriptionText), fileSize);
    },
    age,
  );

// What the embedded file router keeps: a file for each chunk, and beside it a record of who may use it.

import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { decodeRecord, encodeRecord } from "../../agent/store/record.js";
import type { Bytes } from "../../smp/bytes.js";
import type { PublicAuthKey } from "../../smp/crypto.js";
import { createIdentity, type RouterIdentity } from "../router/identity.js";
import { nodeEnv } from "../platform/nodePrimitives.js";

/** The stored format is in the folder's name, so a later one cannot be mistaken for this. */
const FORMAT = "v1";

export interface ChunkRecord {
  /** Ids are in hex. */
  readonly senderId: string;
  readonly senderKey: PublicAuthKey;
  readonly recipients: Record<string, PublicAuthKey | undefined>;
  readonly size: number;
  readonly digest: Bytes;
  readonly createdAt: number;
  /** Only then does it count against the quota. */
  uploaded?: boolean;
}

export class ChunkFolder {
  readonly #path: string;

  constructor(path: string) {
    this.#path = join(path, FORMAT);
  }

  async load(): Promise<{ identity: RouterIdentity; records: ChunkRecord[] }> {
    // It holds the router's private key.
    await mkdir(this.#path, { recursive: true, mode: 0o700 });
    const names = await readdir(this.#path);
    const read = async (name: string): Promise<unknown> =>
      decodeRecord(await readFile(join(this.#path, name)));
    if (!names.includes("identity"))
      await this.#write("identity", encodeRecord(await createIdentity(nodeEnv)));
    const records: ChunkRecord[] = [];
    for (const name of names) if (name.endsWith(".record")) records.push((await read(name)) as ChunkRecord);
    return { identity: (await read("identity")) as RouterIdentity, records };
  }

  read({ senderId }: ChunkRecord): Promise<Bytes | undefined> {
    return readFile(join(this.#path, `${senderId}.chunk`)).catch(() => undefined);
  }

  /** The record goes first, so that no crash leaves a chunk that would never expire. */
  async save(record: ChunkRecord, chunk?: Bytes): Promise<void> {
    await this.#write(`${record.senderId}.record`, encodeRecord(record));
    if (chunk) await this.#write(`${record.senderId}.chunk`, chunk);
  }

  async delete({ senderId }: ChunkRecord): Promise<void> {
    for (const kind of ["chunk", "record"])
      await rm(join(this.#path, `${senderId}.${kind}`), { force: true });
  }

  async #write(name: string, data: Bytes): Promise<void> {
    const partial = join(this.#path, `${name}.${crypto.randomUUID()}`);
    await writeFile(partial, data);
    await rename(partial, join(this.#path, name));
  }
}

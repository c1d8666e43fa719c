// The embedded file router's commands (xftp.md, "XFTP commands").

import { createHash } from "node:crypto";
import { type Bytes, concat, equalBytes } from "../../smp/bytes.js";
import {
  decodeAuthKey,
  decodePubKey,
  encodePubKey,
  generateKeyPair,
  NONCE_SIZE,
  type PublicAuthKey,
} from "../../smp/crypto.js";
import { list, short } from "../../smp/encoding.js";
import { Parser } from "../../smp/parser.js";
import type { ParsedTransmission } from "../../smp/transmission.js";
import { CHUNK_SIZES } from "../../xftp/chunks.js";
import { SecretStream } from "../../xftp/secretStream.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { isAuthorized, passwordMatches, type SessionKeys } from "../router/authorization.js";
import type { ChunkFolder, ChunkRecord } from "./chunkFolder.js";

const ID_SIZE = 16;
const PIECE_SIZE = 65_536;

export interface FileRouterPolicy {
  /** Guards FNEW. */
  readonly password?: string;
  /** Bytes of chunks in all. */
  readonly quota: number;
  /** How long a chunk is kept, in milliseconds. */
  readonly lifetime: number;
}

/** A response's body, and for FGET the chunk that follows it. */
export type Response = readonly [body: Bytes | string, chunk?: Iterable<Bytes>];

const hex = (id: Bytes): string => Buffer.from(id).toString("hex");
const parseKey = (parser: Parser): PublicAuthKey => decodeAuthKey(parser.short());

function* encryptChunk(stream: SecretStream, chunk: Bytes): Generator<Bytes> {
  for (let offset = 0; offset < chunk.length; offset += PIECE_SIZE)
    yield stream.encrypt(chunk.subarray(offset, offset + PIECE_SIZE));
  yield stream.tag();
}

export class FileCommandHandler {
  readonly #folder: ChunkFolder;
  readonly #policy: FileRouterPolicy;
  /** By the sender's id and by each recipient's. */
  readonly #records = new Map<string, ChunkRecord>();
  #used = 0;

  constructor(folder: ChunkFolder, records: readonly ChunkRecord[], policy: FileRouterPolicy) {
    this.#folder = folder;
    this.#policy = policy;
    for (const record of records) this.#add(record);
  }

  /** Throws a `ParseError` for a malformed command. A missing chunk and a wrong key get the same answer. */
  async handle(session: SessionKeys, transmission: ParsedTransmission, data: Bytes): Promise<Response> {
    const parser = new Parser(transmission.body);
    const command = parser.tag("FNEW ", "FADD ", "FPUT", "FDEL", "FGET ", "FACK", "PING");
    const signedBy = (key?: PublicAuthKey): Promise<boolean> =>
      isAuthorized(nodeEnv, session, transmission, key ? [key] : []);
    if (command === "PING") return ["PONG"];
    if (command === "FNEW ") return this.#create(parser, signedBy);

    const id = hex(transmission.entityId);
    const record = this.#records.get(id);
    const senderKey = record?.senderId === id ? record.senderKey : undefined;
    const authorized = await signedBy(
      ["FGET ", "FACK"].includes(command) ? record?.recipients[id] : senderKey,
    );
    if (!authorized || !record || this.#isExpired(record)) return ["ERR AUTH"];
    switch (command) {
      case "FADD ":
        return [concat("RIDS ", await this.#addRecipients(record, parser.list(parseKey)))];
      case "FPUT":
        if (data.length !== record.size) return ["ERR SIZE"];
        if (!equalBytes(createHash("sha256").update(data).digest(), record.digest)) return ["ERR DIGEST"];
        if (!record.uploaded && this.#used + record.size > this.#policy.quota) return ["ERR QUOTA"];
        if (!record.uploaded) this.#used += record.size;
        record.uploaded = true;
        await this.#folder.save(record, data);
        return ["OK"];
      case "FDEL":
        await this.#delete(record);
        return ["OK"];
      case "FGET ":
        return this.#send(record, decodePubKey("X25519", parser.short()));
      case "FACK":
        record.recipients[id] = undefined;
        this.#records.delete(id);
        await this.#folder.save(record);
        return ["OK"];
    }
  }

  async expire(): Promise<void> {
    for (const record of new Set(this.#records.values()))
      if (this.#isExpired(record)) await this.#delete(record);
  }

  #isExpired({ createdAt }: ChunkRecord): boolean {
    return Date.now() - createdAt > this.#policy.lifetime;
  }

  async #create(parser: Parser, signedBy: (key: PublicAuthKey) => Promise<boolean>): Promise<Response> {
    const senderKey = parseKey(parser);
    const size = parser.word32();
    // A copy, which does not keep the whole request alive.
    const digest = new Uint8Array(parser.short());
    const keys = parser.list(parseKey);
    const password = parser.maybe(() => parser.short());
    if (!(await signedBy(senderKey)) || !passwordMatches(this.#policy.password, password))
      return ["ERR AUTH"];
    if (!CHUNK_SIZES.includes(size)) return ["ERR SIZE"];
    const senderId = nodeEnv.random(ID_SIZE);
    const record = {
      senderId: hex(senderId),
      senderKey,
      recipients: {},
      size,
      digest,
      createdAt: Date.now(),
    };
    this.#add(record);
    return [concat("SIDS ", short(senderId), await this.#addRecipients(record, keys))];
  }

  /** Returns the new ids, encoded. */
  async #addRecipients(record: ChunkRecord, keys: readonly PublicAuthKey[]): Promise<Bytes> {
    const ids = list(keys, (key) => {
      const id = nodeEnv.random(ID_SIZE);
      record.recipients[hex(id)] = key;
      this.#records.set(hex(id), record);
      return short(id);
    });
    await this.#folder.save(record);
    return ids;
  }

  async #send(record: ChunkRecord, recipientKey: Bytes): Promise<Response> {
    const chunk = await this.#folder.read(record);
    if (!chunk) return ["ERR NO_FILE"];
    const { publicKey, privateKey } = await generateKeyPair(nodeEnv, "X25519");
    const nonce = nodeEnv.random(NONCE_SIZE);
    const stream = new SecretStream(await nodeEnv.primitives.dh("X25519", recipientKey, privateKey), nonce);
    return [concat("FILE ", short(encodePubKey("X25519", publicKey)), nonce), encryptChunk(stream, chunk)];
  }

  #add(record: ChunkRecord): void {
    for (const id of [record.senderId, ...Object.keys(record.recipients)]) this.#records.set(id, record);
    if (record.uploaded) this.#used += record.size;
  }

  async #delete(record: ChunkRecord): Promise<void> {
    if (this.#records.delete(record.senderId) && record.uploaded) this.#used -= record.size;
    for (const id of Object.keys(record.recipients)) this.#records.delete(id);
    await this.#folder.delete(record);
  }
}

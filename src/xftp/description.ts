// A recipient's file description, in the subset of YAML that the apps write (xftp.md, "File description").

import { type Bytes, equalBytes, fromBase64, toBase64Url } from "../smp/bytes.js";
import { encodePrivKey, NONCE_SIZE } from "../smp/crypto.js";
import { ParseError } from "../smp/errors.js";
import { CHUNK_SIZES, KB, MB, sum } from "./chunks.js";
import type { ChunkAddress } from "./env.js";

export interface FileChunkReplica extends ChunkAddress {
  /** The Ed25519 private key that signs FGET. */
  readonly replicaKey: Bytes;
}

export interface FileChunk {
  readonly size: number;
  /** SHA-256. */
  readonly digest: Bytes;
  /** Empty until the chunk is uploaded. */
  readonly replicas: FileChunkReplica[];
}

export interface FileDescription {
  /** SHA-512 of all the chunks. */
  readonly digest: Bytes;
  readonly key: Bytes;
  readonly nonce: Bytes;
  readonly chunks: readonly FileChunk[];
}

export const encryptedSize = ({ chunks }: FileDescription): number => sum(chunks.map(({ size }) => size));

const UNITS = ["", "kb", "mb", "gb"];

const encodeSize = (size: number): string => (size % MB ? `${size / KB}kb` : `${size / MB}mb`);

function parseSize(text = ""): number {
  const [, digits, unit = ""] = /^(\d+)([kmg]b)?$/.exec(text) ?? [];
  return Number(digits) * KB ** UNITS.indexOf(unit);
}

export function encodeFileDescription(description: FileDescription): string {
  const { digest, key, nonce, chunks } = description;
  const chunkSize = chunks[0]?.size ?? 0;
  const byServer = new Map<string, string>();
  chunks.forEach(({ size, digest, replicas }, index) => {
    for (const { server, replicaId, replicaKey } of replicas) {
      const fields = [replicaId, encodePrivKey("Ed25519", replicaKey), digest].map(toBase64Url);
      if (size !== chunkSize) fields.push(encodeSize(size));
      byServer.set(server, `${byServer.get(server) ?? ""}  - ${index + 1}:${fields.join(":")}\n`);
    }
  });
  return [
    `chunkSize: ${encodeSize(chunkSize)}`,
    `digest: ${toBase64Url(digest)}`,
    `key: ${toBase64Url(key)}`,
    `nonce: ${toBase64Url(nonce)}`,
    "party: recipient",
    "replicas:",
    ...[...byServer].map(([server, lines]) => `- chunks:\n${lines}  server: ${server}`),
    `size: ${encodeSize(encryptedSize(description))}\n`,
  ].join("\n");
}

function check(condition: unknown, what: string): asserts condition {
  if (!condition) throw new ParseError(`file description: invalid ${what}`);
}

function bytesOf(text: string | undefined, length: number, what: string): Bytes {
  const bytes = fromBase64(text ?? "");
  check(bytes.length === length, what);
  return bytes;
}

interface ServerReplicas {
  server?: string;
  readonly lines: string[];
}

/** Each line is `name: value` or `name:`, either of which may begin a list's entry, or an entry by itself. */
function parseYaml(text: string): { fields: Map<string, string>; servers: ServerReplicas[] } {
  const fields = new Map<string, string>();
  const servers: ServerReplicas[] = [];
  for (const line of text.split("\n")) {
    const [, dash, name, rest = ""] = /^(- )?(?:(\w+):(?: |$))?(.*)/.exec(line.trim()) ?? [];
    const value = rest.replace(/^(['"])(.*)\1$/, "$2");
    if (dash && name) servers.push({ lines: [] });
    const entry = servers.at(-1);
    if (dash && !name) entry?.lines.push(value);
    else if (name === "server" && entry) entry.server = value;
    else if (name) fields.set(name, value);
  }
  return { fields, servers };
}

function parseReplicaKey(text: string | undefined): Bytes {
  const der = fromBase64(text ?? "");
  const key = der.slice(-32);
  check(equalBytes(encodePrivKey("Ed25519", key), der), "chunk key");
  return key;
}

/** Throws a `ParseError`. A redirect is refused: only links to files have one, and chats do not. */
export function parseFileDescription(text: string): FileDescription {
  const { fields, servers } = parseYaml(text);
  check(fields.get("party") === "recipient" && !fields.has("redirect"), "kind");
  // One replica of each chunk has to tell its digest, and its size if that is not the usual one.
  const byNumber = new Map<string, { digest?: string; size?: string; replicas: FileChunkReplica[] }>();
  for (const { server, lines } of servers) {
    check(server?.startsWith("xftp://"), "server");
    for (const line of lines) {
      const [number = "", id = "", key, digest, size] = line.split(":");
      const chunk = byNumber.get(number) ?? { replicas: [] };
      const replicaId = fromBase64(id);
      check(replicaId.length > 0 && replicaId.length < 256, "chunk id");
      chunk.replicas.push({ server: String(server), replicaId, replicaKey: parseReplicaKey(key) });
      chunk.digest ??= digest;
      chunk.size ??= size;
      byNumber.set(number, chunk);
    }
  }
  const chunks = Array.from(byNumber, (_, index): FileChunk => {
    const chunk = byNumber.get(String(index + 1));
    const size = parseSize(chunk?.size ?? fields.get("chunkSize"));
    check(chunk && CHUNK_SIZES.includes(size), "chunk");
    return { size, digest: bytesOf(chunk.digest, 32, "chunk digest"), replicas: chunk.replicas };
  });
  const description = {
    digest: bytesOf(fields.get("digest"), 64, "digest"),
    key: bytesOf(fields.get("key"), 32, "key"),
    nonce: bytesOf(fields.get("nonce"), NONCE_SIZE, "nonce"),
    chunks,
  };
  check(chunks.length > 0 && encryptedSize(description) === parseSize(fields.get("size")), "size");
  return description;
}

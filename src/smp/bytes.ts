import { ParseError } from "./errors.js";

export type Bytes = Uint8Array;

export const EMPTY: Bytes = new Uint8Array();

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder();

export function utf8(text: string): Bytes {
  // Most texts are tags, for which a call out of the engine costs several times more than this loop.
  if (!/^[ -~]{0,64}$/.test(text)) return encoder.encode(text);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Malformed sequences become U+FFFD, so that a peer's bad text cannot stop a conversation. */
export const fromUtf8 = (bytes: Bytes): string => decoder.decode(bytes);

/** Joins byte strings. A string part is written as UTF-8 with no length, as command tags are. */
export function concat(...parts: readonly (Bytes | string)[]): Bytes {
  const chunks = parts.map((part) => (typeof part === "string" ? utf8(part) : part));
  const joined = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    joined.set(chunk, offset);
    offset += chunk.length;
  }
  return joined;
}

/** Takes the same time wherever the inputs differ. */
export { equalBytes } from "@noble/ciphers/utils.js";

export function toBase64(bytes: Bytes): string {
  // Chunks keep the argument count under every engine's limit.
  const CHUNK = 8192;
  let binary = "";
  for (let offset = 0; offset < bytes.length; offset += CHUNK) {
    binary += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(offset, offset + CHUNK)) as string;
  }
  return btoa(binary);
}

/** With padding, as SimpleX writes it everywhere but in short links. */
export const toBase64Url = (bytes: Bytes): string => toBase64(bytes).replace(/\+/g, "-").replace(/\//g, "_");

/** Reads both alphabets, with or without padding. */
export function fromBase64(text: string): Bytes {
  const digits = /^([\w+/-]*)={0,2}$/.exec(text)?.[1];
  if (digits === undefined || digits.length % 4 === 1) throw new ParseError("expected base64");
  const binary = atob(digits.replace(/-/g, "+").replace(/_/g, "/"));
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

// The public keys that start a ratchet, as they travel in links and envelopes (pqdr.md, "Initialization").

import { type Bytes, concat, fromBase64, toBase64Url } from "../../smp/bytes.js";
import { large, maybe, word16 } from "../../smp/encoding.js";
import type { Parser } from "../../smp/parser.js";
import { KEM_CIPHERTEXT_SIZE, KEM_PUBLIC_KEY_SIZE } from "../sntrup761/parameters.js";
import { encodeKey, formatKeyText, parseKey, parseKeyText, queryParam, sized } from "./fields.js";
import { formatVersions, parseVersions, PQ_RATCHET_E2E_VERSION, type VersionRange } from "./versions.js";

/** With no ciphertext this proposes sntrup761. With one it accepts the peer's key and offers the next. */
export interface KEMParams {
  readonly publicKey: Bytes;
  readonly ciphertext?: Bytes;
}

/** Two X448 keys for X3DH. */
export interface E2EPublicKeys {
  readonly key1: Bytes;
  readonly key2: Bytes;
  readonly kem?: KEMParams;
}

export interface E2ERatchetParams extends E2EPublicKeys {
  readonly version: number;
}

/** The form in an invitation, where the KEM can only be proposed. */
export interface E2ERatchetParamsUri extends E2EPublicKeys {
  readonly versions: VersionRange;
}

const kemKey = (bytes: Bytes): Bytes => sized("KEM key", KEM_PUBLIC_KEY_SIZE, bytes);

/** Ratchet version 2 has no such field at all. */
export const encodeKEMParams = (version: number, kem: KEMParams | undefined): Bytes | "" =>
  version >= PQ_RATCHET_E2E_VERSION
    ? maybe(kem, ({ publicKey, ciphertext }) =>
        concat(ciphertext ? concat("A", large(ciphertext)) : "P", large(publicKey)),
      )
    : "";

export const parseKEMParams = (version: number, parser: Parser): KEMParams | undefined =>
  version >= PQ_RATCHET_E2E_VERSION
    ? parser.maybe(() => ({
        ciphertext:
          parser.tag("A", "P") === "A"
            ? sized("KEM ciphertext", KEM_CIPHERTEXT_SIZE, parser.large())
            : undefined,
        publicKey: kemKey(parser.large()),
      }))
    : undefined;

export const encodeE2EPublicKeys = (version: number, { key1, key2, kem }: E2EPublicKeys): Bytes =>
  concat(encodeKey("X448", key1), encodeKey("X448", key2), encodeKEMParams(version, kem));

export const parseE2EPublicKeys = (version: number, parser: Parser): E2EPublicKeys => ({
  key1: parseKey("X448", parser),
  key2: parseKey("X448", parser),
  kem: parseKEMParams(version, parser),
});

export const encodeE2EParams = (params: E2ERatchetParams): Bytes =>
  concat(word16(params.version), encodeE2EPublicKeys(params.version, params));

export function parseE2EParams(parser: Parser): E2ERatchetParams {
  const version = parser.word16();
  return { version, ...parseE2EPublicKeys(version, parser) };
}

/** Unescaped, because the whole of it is escaped as one parameter of the link. */
export function formatE2EParamsText({ versions, key1, key2, kem }: E2ERatchetParamsUri): string {
  const x3dh = [key1, key2].map((key) => formatKeyText("X448", key)).join();
  const proposal =
    kem && versions.max >= PQ_RATCHET_E2E_VERSION ? `&kem_key=${toBase64Url(kem.publicKey)}` : "";
  return `v=${formatVersions(versions)}&x3dh=${x3dh}${proposal}`;
}

export function parseE2EParamsText(text: string): E2ERatchetParamsUri {
  const query = new URLSearchParams(text);
  const versions = parseVersions(queryParam(query, "v"));
  const [key1 = "", key2 = ""] = queryParam(query, "x3dh").split(",");
  const proposal = versions.max >= PQ_RATCHET_E2E_VERSION && query.get("kem_key");
  return {
    versions,
    key1: parseKeyText("X448", key1),
    key2: parseKeyText("X448", key2),
    kem: proposal ? { publicKey: kemKey(fromBase64(proposal)) } : undefined,
  };
}

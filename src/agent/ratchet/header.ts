// The layout of a ratchet message and of its header (pqdr.md, "Ratchet message wire format").

import { type Bytes, concat } from "../../smp/bytes.js";
import { TAG_SIZE } from "../../smp/crypto.js";
import { large, short, word16, word32 } from "../../smp/encoding.js";
import { Parser } from "../../smp/parser.js";
import { encodeKEMParams, type KEMParams, parseKEMParams } from "../agentProtocol/e2eParams.js";
import { encodeKey, parseKey } from "../agentProtocol/fields.js";
import { PQ_RATCHET_E2E_VERSION } from "../agentProtocol/versions.js";

const IV_SIZE = 16;

export interface MsgHeader {
  /** The highest version that the sender has, which may be above the one in use. */
  readonly msgMaxVersion: number;
  readonly msgDHRs: Bytes;
  readonly msgKEM?: KEMParams;
  readonly msgPN: number;
  readonly msgNs: number;
}

/** Here and below, `sealed` ends with its tag, as AES-GCM returns it. On the wire the tag comes first. */
export interface EncMessageHeader {
  readonly version: number;
  readonly iv: Bytes;
  readonly sealed: Bytes;
}

export interface EncRatchetMessage {
  /** An encoded `EncMessageHeader`. These very bytes are authenticated with the body. */
  readonly header: Bytes;
  readonly sealed: Bytes;
}

export const paddedHeaderLength = (version: number, pqSupport: boolean): number =>
  pqSupport && version >= PQ_RATCHET_E2E_VERSION ? 2310 : 88;

export const encodeMsgHeader = (version: number, header: MsgHeader): Bytes =>
  concat(
    word16(header.msgMaxVersion),
    encodeKey("X448", header.msgDHRs),
    encodeKEMParams(version, header.msgKEM),
    word32(header.msgPN),
    word32(header.msgNs),
  );

export function parseMsgHeader(version: number, bytes: Bytes): MsgHeader {
  const parser = new Parser(bytes);
  return {
    msgMaxVersion: parser.word16(),
    msgDHRs: parseKey("X448", parser),
    msgKEM: parseKEMParams(version, parser),
    msgPN: parser.word32(),
    msgNs: parser.word32(),
  };
}

const encodeSized = (version: number, bytes: Bytes): Bytes =>
  version >= PQ_RATCHET_E2E_VERSION ? large(bytes) : short(bytes);

/** No header is shorter than 32 bytes or longer than 8,191, so the first byte tells which length it has. */
const parseSized = (parser: Parser): Bytes => ((parser.peek() ?? 0) < 32 ? parser.large() : parser.short());

const tagOf = (sealed: Bytes): Bytes => sealed.subarray(-TAG_SIZE);
const bodyOf = (sealed: Bytes): Bytes => sealed.subarray(0, -TAG_SIZE);

export const encodeEncMessageHeader = ({ version, iv, sealed }: EncMessageHeader): Bytes =>
  concat(word16(version), iv, tagOf(sealed), encodeSized(version, bodyOf(sealed)));

export function parseEncMessageHeader(bytes: Bytes): EncMessageHeader {
  const parser = new Parser(bytes);
  const version = parser.word16();
  const iv = parser.take(IV_SIZE);
  const tag = parser.take(TAG_SIZE);
  return { version, iv, sealed: concat(parseSized(parser), tag) };
}

export const encodeEncRatchetMessage = (version: number, { header, sealed }: EncRatchetMessage): Bytes =>
  concat(encodeSized(version, header), tagOf(sealed), bodyOf(sealed));

export function parseEncRatchetMessage(bytes: Bytes): EncRatchetMessage {
  const parser = new Parser(bytes);
  const header = parseSized(parser);
  const tag = parser.take(TAG_SIZE);
  return { header, sealed: concat(parser.tail(), tag) };
}

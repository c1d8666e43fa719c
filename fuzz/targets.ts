// Every parser of ours that reads a stranger's bytes. The stranger may be the router or the peer, who hold their own
// keys, so inputs are sealed for the parser, and every signature counts as good.

import { deepEqual, ok } from "node:assert/strict";
import { sha3_256 } from "@noble/hashes/sha3.js";
import { parseConnReqUri } from "../src/agent/agentProtocol/connectionRequest.js";
import { parseAgentEnvelope } from "../src/agent/agentProtocol/envelope.js";
import { parseAgentMessage } from "../src/agent/agentProtocol/message.js";
import { rcDecrypt } from "../src/agent/ratchet/decrypt.js";
import {
  encodeEncMessageHeader,
  encodeEncRatchetMessage,
  encodeMsgHeader,
  parseMsgHeader,
} from "../src/agent/ratchet/header.js";
import { RatchetError } from "../src/agent/ratchet/state.js";
import { contactShortLinkKdf, decryptLinkData } from "../src/agent/shortLink/linkData.js";
import { sntrup761Enc, sntrup761Keypair } from "../src/agent/sntrup761/kem.js";
import { withoutMetadata } from "../src/browser/files/metadata.js";
import { parseAddress } from "../src/chat/addresses.js";
import { parseLinkData } from "../src/chat/chatProtocol/linkData.js";
import { parseChatMessages } from "../src/chat/chatProtocol/messages.js";
import { chatEvents } from "../src/chat/chatProtocol/ownerEvents.js";
import { decompress, MAX_DECOMPRESSED_LENGTH } from "../src/chat/chatProtocol/zstd/decompress.js";
import { ChatError } from "../src/chat/chatTypes.js";
import { describeAddress } from "../src/chat/describeAddress.js";
import { safeFileName } from "../src/chat/files/fileName.js";
import { parseMarkdown } from "../src/chat/markdown.js";
import { parseCommand, Refusal } from "../src/server/router/commands.js";
import { concat, fromUtf8 } from "../src/smp/bytes.js";
import { parseCertChainPubKey, verifySessionKey } from "../src/smp/certificate.js";
import { cbEncrypt, NONCE_SIZE, pad, sha256, TAG_SIZE } from "../src/smp/crypto.js";
import { short } from "../src/smp/encoding.js";
import { CryptoError, ParseError } from "../src/smp/errors.js";
import { openClientMessage, openRcvMessage, parseClientMsgEnvelope } from "../src/smp/message.js";
import { Parser } from "../src/smp/parser.js";
import { parseBrokerMsg } from "../src/smp/protocol.js";
import { parseTypedServerUri } from "../src/smp/server.js";
import { parseBatch, parseTransmission } from "../src/smp/transmission.js";
import { parseVersionRange, SMP_BLOCK_SIZE, SMP_VERSIONS } from "../src/smp/transport.js";
import { contentRange } from "../src/xftp/crypto.js";
import { encodeFileDescription, parseFileDescription } from "../src/xftp/description.js";
import { XFTPError } from "../src/xftp/errors.js";
import { parseFILE, XFTP_BLOCK_SIZE } from "../src/xftp/protocol.js";
import { parseSIDS } from "../src/xftp/senderCommands.js";
import { seededEnv } from "../test/support/seededEnv.js";
import type { Target } from "./search.js";
import * as seeds from "./seeds.js";

const honest = seededEnv("fuzz");
const env = {
  ...honest,
  primitives: {
    ...honest.primitives,
    verify: async () => true,
    decryptAEAD: async (key, iv, assocData, sealed) => sealed.subarray(0, -TAG_SIZE),
  },
};

const [KEY, NONCE] = [env.random(32), env.random(NONCE_SIZE)];
const seal = (content: Uint8Array, key = KEY) => cbEncrypt(key, NONCE, content, content.length + 2);
const asText = (parse: (text: string) => unknown) => (input: Uint8Array) => parse(fromUtf8(input));

const inBlock = (version: number, parse) => (content: Uint8Array) =>
  parseBatch(content).map((bytes) => parse(parseTransmission(version, bytes)));

function readHello(hello: Uint8Array) {
  const parser = new Parser(hello);
  parseVersionRange(parser);
  parser.short();
  const certKey = parseCertChainPubKey(parser);
  return verifySessionKey(env, sha256(certKey.chain[1] ?? hello), certKey);
}

const kemKeys = sntrup761Keypair(env.random);
const ratchet = {
  rcVersion: 3,
  rcAD: KEY,
  rcDHRs: { privateKey: env.random(56) },
  rcKEM: kemKeys,
  rcRK: KEY,
  rcNr: 2,
  rcNHKr: KEY,
  rcMKSkipped: [],
};
/** With a receiving chain, a header belongs to it. Without one, it turns the ratchet. */
const ratchets = [ratchet, { ...ratchet, rcRcv: { chainKey: KEY, headerKey: env.random(32) } }];

function ratchetHeaders() {
  const { ciphertext } = sntrup761Enc(env.random, kemKeys.publicKey);
  const { publicKey } = kemKeys;
  const sealed = (content) => concat(pad(content, content.length + 2), new Uint8Array(TAG_SIZE));
  return [[2], [3], [3, { publicKey }], [3, { publicKey, ciphertext }]].flatMap(([version, msgKEM]) => {
    const fields = { msgMaxVersion: 3, msgDHRs: env.random(56), msgKEM, msgPN: 2, msgNs: 3 };
    const plain = encodeMsgHeader(version, fields);
    const header = encodeEncMessageHeader({ version, iv: env.random(16), sealed: sealed(plain) });
    return [plain, encodeEncRatchetMessage(version, { header, sealed: sealed(KEY) })];
  });
}

async function readLinkContents(input: Uint8Array) {
  const parser = new Parser(input);
  const [sndId, fixed, user] = [parser.short(), parser.large(), parser.tail()];
  const linkKey = sha3_256(fixed);
  const { key } = contactShortLinkKdf(linkKey);
  const [fixedData, userData] = [fixed, user].map((part) =>
    concat(NONCE, seal(concat(short(KEY), part), key)),
  );
  const link = { linkKey, server: { hosts: ["127.0.0.1"] } };
  parseLinkData((await decryptLinkData(env, link, { sndId, fixedData, userData })).userData);
}

function readMarkdown(text: string) {
  for (const span of parseMarkdown(text)) {
    ok(span.text, "an empty span");
    ok(!span.href || /^(https?|simplex|mailto|tel):/.test(span.href), "a link of another scheme");
  }
}

function readFileDescription(text: string) {
  const { chunks, ...keys } = parseFileDescription(text);
  const { chunks: again, ...keysAgain } = parseFileDescription(encodeFileDescription({ chunks, ...keys }));
  const digests = (chunks) => chunks.map(({ size, digest }) => [size, digest]);
  deepEqual(
    [keysAgain, digests(again)],
    [keys, digests(chunks)],
    "another file once it is written and read again",
  );
}

function readFileHeader(plaintext: Uint8Array) {
  const size = 65_536;
  const [start, end] = contentRange(plaintext, size);
  ok(start > 0 && start <= end && end < size, "content outside the file");
}

const readPicture = (type: string) => async (input: Uint8Array) =>
  ok((await withoutMetadata(new Blob([input]), type)).size <= input.length, "a picture that has grown");

function readFileName(text: string) {
  const name = safeFileName(text);
  ok(
    Buffer.byteLength(name) <= 255 && !/^[. ]|[/\\:\p{Cc}\p{Bidi_Control}]|[. ]$/u.test(name),
    "an unsafe name",
  );
}

export const targets: Record<string, Target> = {
  smpBlocks: {
    parsers: [
      inBlock(SMP_VERSIONS.max, ({ body }) => parseBrokerMsg(body)),
      inBlock(SMP_VERSIONS.max, parseCommand),
      inBlock(SMP_VERSIONS.min, parseCommand),
      (content) => {
        const { body } = openRcvMessage(KEY, { msgId: NONCE, sealed: seal(content) });
        if (body) parseClientMsgEnvelope(body);
      },
      (content) => openClientMessage(KEY, { version: 1, nonce: NONCE, sealed: seal(content) }),
    ],
    errors: [ParseError, Refusal],
    seeds: seeds.smpBlocks,
    maxLength: SMP_BLOCK_SIZE,
  },
  certificates: {
    parsers: [readHello],
    errors: [ParseError, CryptoError],
    seeds: seeds.serverHellos,
    maxLength: SMP_BLOCK_SIZE,
  },
  agentEnvelopes: {
    parsers: [parseAgentEnvelope, parseAgentMessage],
    errors: [ParseError],
    seeds: () => [...seeds.agentEnvelopes(), ...seeds.agentMessages()],
    maxLength: SMP_BLOCK_SIZE,
  },
  ratchetHeaders: {
    parsers: [
      ...[2, 3].map((version) => (header) => parseMsgHeader(version, header)),
      ...ratchets.map((state) => (message) => rcDecrypt(env, state, message)),
    ],
    errors: [ParseError, CryptoError, RatchetError],
    seeds: () => [...seeds.ratchetMessages(), ...ratchetHeaders()],
    maxLength: SMP_BLOCK_SIZE,
  },
  linkData: {
    parsers: [readLinkContents, parseLinkData],
    errors: [ParseError, CryptoError],
    seeds: () => [...seeds.linkContents(), ...seeds.linkProfiles()],
    maxLength: SMP_BLOCK_SIZE,
  },
  chatBatches: {
    // A host forwards what it has read, so that must encode again.
    parsers: [(body) => JSON.stringify(parseChatMessages(body, chatEvents))],
    errors: [ParseError],
    seeds: seeds.chatBodies,
    maxLength: MAX_DECOMPRESSED_LENGTH,
  },
  markdown: {
    parsers: [asText(readMarkdown)],
    errors: [],
    seeds: seeds.markdown,
    maxLength: MAX_DECOMPRESSED_LENGTH,
  },
  addresses: {
    parsers: [parseAddress, describeAddress, parseConnReqUri, parseTypedServerUri].map(asText),
    errors: [ChatError, ParseError],
    seeds: seeds.addresses,
    maxLength: SMP_BLOCK_SIZE,
  },
  zstd: {
    parsers: [(frame) => ok(decompress(frame).length <= MAX_DECOMPRESSED_LENGTH, "too much output")],
    errors: [ParseError],
    seeds: seeds.zstdFrames,
    maxLength: SMP_BLOCK_SIZE,
  },
  fileDescriptions: {
    parsers: [asText(readFileDescription)],
    errors: [ParseError],
    seeds: seeds.fileDescriptions,
    maxLength: MAX_DECOMPRESSED_LENGTH,
  },
  xftpBlocks: {
    parsers: [
      ...[parseFILE, parseSIDS].map((parse) => (content) => parse(pad(content, content.length + 2))),
      readFileHeader,
    ],
    errors: [XFTPError],
    seeds: seeds.xftpBlocks,
    maxLength: XFTP_BLOCK_SIZE,
  },
  picturesAndNames: {
    parsers: [...["image/jpeg", "image/png", "image/gif"].map(readPicture), asText(readFileName)],
    errors: [ParseError],
    seeds: seeds.pictures,
    maxLength: MAX_DECOMPRESSED_LENGTH,
  },
};

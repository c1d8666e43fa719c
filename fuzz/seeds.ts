// Inputs to start from: the bytes recorded from real SimpleX programs in test/vectors, opened to each layer.

import { readFileSync } from "node:fs";
import { encode as encodeJpeg } from "jpeg-js";
import { inProject } from "../scripts/project.mjs";
import { parseAgentMessage } from "../src/agent/agentProtocol/message.js";
import { contactShortLinkKdf } from "../src/agent/shortLink/linkData.js";
import { parseShortLink } from "../src/agent/shortLink/link.js";
import { concat, utf8 } from "../src/smp/bytes.js";
import { cbDecrypt, encodePubKey, NONCE_SIZE } from "../src/smp/crypto.js";
import { int64, large, list, short } from "../src/smp/encoding.js";
import { parseBrokerMsg } from "../src/smp/protocol.js";
import { encodeBatch } from "../src/smp/transmission.js";
import zstdEntries from "../test/chat/zstdFrames.json";
import { fromHex, recordedConversation, vector } from "../test/support/vectors.js";

const recorded = () => ["contact", "business", "group"].flatMap(recordedConversation);

/** Past its head, a long message is ciphertext or padding. */
const head = (hex: string) => fromHex(hex).slice(0, 2500);

export const smpBlocks = () => [
  ...vector("commands").map(({ transmission }) => encodeBatch([head(transmission)])),
  ...["PRXY", "PFWD", "PRES"].map((name) =>
    encodeBatch([
      concat(short(new Uint8Array()), short(new Uint8Array(24)), "\0", head(vector("proxy")[name])),
    ]),
  ),
  encodeBatch([head(vector("proxy").innerResponse).subarray(3)]),
  concat("QUOTA ", new Uint8Array(8)),
  ...vector("envelopes").sent.flatMap(({ SEND, clientMessage }) => [
    concat(new Uint8Array(8), head(SEND).subarray("SEND ".length)),
    head(clientMessage),
  ]),
];

export const serverHellos = () => vector("transport").map(({ serverHello }) => fromHex(serverHello));

export const agentMessages = () =>
  recorded().flatMap(({ agentMessage }) => (agentMessage ? fromHex(agentMessage) : []));

export const agentEnvelopes = () => {
  const { sent, received } = vector("envelopes");
  return [...sent, ...received, ...recorded()].flatMap(({ clientMessage }) =>
    clientMessage ? head(clientMessage).subarray(1) : [],
  );
};

export const ratchetMessages = () =>
  ["ratchet", "ratchet-pq"].flatMap((name) => vector(name).requester.steps.map(({ cipher }) => head(cipher)));

/** The queue's id, then the two signed parts without their signatures. */
export const linkContents = () =>
  vector("short-links").map(({ shortLink, response }) => {
    const { key } = contactShortLinkKdf(parseShortLink(shortLink).linkKey);
    const { sndId, fixedData, userData } = parseBrokerMsg(fromHex(response));
    const content = (sealed) =>
      cbDecrypt(key, sealed.subarray(0, NONCE_SIZE), sealed.subarray(NONCE_SIZE)).subarray(65);
    return concat(short(sndId), large(content(fixedData)), content(userData));
  });

export const linkProfiles = () => vector("short-links").map(({ data }) => utf8(JSON.stringify(data)));

export const chatJson = () => recorded().flatMap(({ json }) => (json ? utf8(JSON.stringify(json)) : []));

export function chatBodies() {
  const bodies = agentMessages().flatMap((bytes) => parseAgentMessage(bytes).message?.body ?? []);
  const [first, second] = chatJson();
  const forward = concat(">M", short(new Uint8Array(12)), short(utf8("Ann")), new Uint8Array(8), second);
  const batch = concat("=", list([first, forward], large));
  return [...bodies, ...chatJson(), forward, batch, concat("X\x010", short(utf8("[]")))];
}

export const zstdFrames = () => zstdEntries.map(({ frame }) => Buffer.from(frame, "base64"));

export const addresses = () =>
  [
    ...vector("addresses").map(({ address }) => address),
    ...vector("short-links").flatMap(({ shortLink, fullLink }) => [shortLink, fullLink]),
    vector("proxy").destination,
    "&quot;smp6.simplex.im/a#jgekShy994H-xWDWi4bXU5DnOPOtc9jgekShy994H-x&quot;",
    "@acme.simplex",
  ].map(utf8);

export const markdown = () =>
  [
    "*bold* _italic_ ~strike~ `code` #secret# !1 red! !- small!",
    "@ann @'Ann Lee' /help /'track 42' +44 (20) 7946-0000",
    "[shop](https://example.com/a?b#c) example.com ann@example.com simplex:/contact#/?v=2",
    "/order 42",
    ..."*_~`#!@/[+1a.",
  ].map(utf8);

export const fileDescriptions = () =>
  vector("files").messages.flatMap(({ params }) =>
    params.fileDescr ? utf8(params.fileDescr.fileDescrText) : [],
  );

/** A file router's responses, without their padding, and the start of a file's plaintext. */
export function xftpBlocks() {
  const id = short(new Uint8Array(16));
  const bodies = [
    concat("FILE ", short(encodePubKey("X25519", new Uint8Array(32))), new Uint8Array(NONCE_SIZE)),
    concat(
      "SIDS ",
      id,
      list([id], (encoded) => encoded),
    ),
    concat("ERR BLOCKED reason=spam"),
  ];
  return [
    ...bodies.map((body) => encodeBatch([concat("\0", id, "\0", id, body)])),
    concat(int64(100), short(utf8("a.txt")), "1", short(utf8("extra"))),
  ];
}

/** Of one pixel, with a comment. */
const GIF =
  "47494638396101000100800000000000ffffff21fe0268690021f90401000000002c00000000010001000002024401003b";

export const pictures = () => [
  readFileSync(inProject("demo/logo.png")),
  encodeJpeg({ width: 8, height: 8, data: Buffer.alloc(256), comments: ["a comment"] }).data,
  fromHex(GIF),
  utf8("C:\\photos\\con.\u202egpj.exe"),
];

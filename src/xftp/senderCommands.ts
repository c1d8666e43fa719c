// What a sender says to a router. For the widget, the relay says it, so that a router's password stays there.

import { type Bytes, concat, utf8 } from "../smp/bytes.js";
import { encodePubKey } from "../smp/crypto.js";
import { list, maybe, short, word32 } from "../smp/encoding.js";
import { parseResponse } from "./protocol.js";

export interface ChunkInfo {
  readonly size: number;
  readonly digest: Bytes;
  readonly recipientKey: Bytes;
}

const encodeKey = (key: Bytes): Bytes => short(encodePubKey("Ed25519", key));

export const encodeFNEW = (
  senderKey: Bytes,
  { size, digest, recipientKey }: ChunkInfo,
  password?: string,
): Bytes =>
  concat(
    "FNEW ",
    encodeKey(senderKey),
    word32(size),
    short(digest),
    list([recipientKey], encodeKey),
    maybe(password, (text) => short(utf8(text))),
  );

export const parseSIDS = (block: Bytes): { senderId: Bytes; replicaId: Bytes } =>
  parseResponse(block, "SIDS ", (parser) => {
    const senderId = parser.short();
    parser.tag("\x01");
    return { senderId, replicaId: new Uint8Array(parser.short()) };
  });

// Chat messages as they travel in the body of an agent message: Simplex.Chat.Protocol.

import { type Bytes, fromUtf8, toBase64Url, utf8 } from "../../smp/bytes.js";
import type { Random } from "../../smp/env.js";
import { Parser } from "../../smp/parser.js";
import { decompress, MAX_DECOMPRESSED_LENGTH } from "./zstd/decompress.js";
import type { EventOf, EventTable } from "./events.js";
import { anyJson, object, optional, parseJson, string } from "./json.js";
import type { ChatEvent } from "./ownerEvents.js";
import { id, versionRange } from "./types.js";

/** 17 lets a host send voice captchas, which cannot be played here. 18 and 19 are for channels. */
export const CHAT_VERSION_RANGE = "1-16";

export type ChatMessage<Event = ChatEvent> = Event & {
  /** The sender's chat versions, such as `1-19`. */
  readonly v?: string;
  readonly msgId?: string;
  /** The message as it came, unchecked, for a host to forward. */
  readonly json: unknown;
};

/** Also good for members and requests. 12 bytes need no padding, so the app writes the id back unchanged. */
export const newMessageId = (random: Random): string => toBase64Url(random(12));

/** The value to encode, or to put in the `msg` of a forward. Connection info has no `msgId`. */
export const chatMessageJson = ({ event, params }: ChatEvent, msgId?: string): object => ({
  v: CHAT_VERSION_RANGE,
  msgId,
  event,
  params,
});

export const encodeChatMessage = (event: ChatEvent, msgId?: string): Bytes =>
  utf8(JSON.stringify(chatMessageJson(event, msgId)));

const appMessage = object({ v: versionRange, msgId: optional(id), event: string, params: anyJson });

/** Undefined for an event that is malformed or not in `events`. */
export function decodeChatMessage<Table extends EventTable>(
  json: unknown,
  events: Table,
): ChatMessage<EventOf<Table>> | undefined {
  const message = optional(appMessage)(json);
  const fields = message && Object.hasOwn(events, message.event) && events[message.event];
  const params = fields && optional(object(fields))(message.params);
  return params ? ({ ...message, params, json } as ChatMessage<EventOf<Table>>) : undefined;
}

/** JSON, alone or after the binary header of a forward. That is given the shape of `x.grp.msg.forward`. */
function parseElement(element: Bytes): unknown {
  const parser = new Parser(element);
  if (!parser.skip(">M")) return parseJson(element);
  const params = {
    memberId: toBase64Url(parser.short()),
    memberName: fromUtf8(parser.short()),
    msgTs: new Date(parser.int64() * 1000).toJSON(),
    msg: parseJson(parser.tail()),
  };
  return { event: "x.grp.msg.forward", params };
}

/** One element, a JSON array, or a binary batch of elements. */
function parseUncompressed(body: Bytes): unknown[] {
  const parser = new Parser(body);
  if (!parser.skip("=")) return [parseElement(body)].flat();
  // A batch may also hold file chunks and the signed messages of channels, which are skipped.
  return parser.list(() => parser.large()).map((element) => optional(() => parseElement(element))(element));
}

function parseCompressed(parser: Parser): unknown[] {
  let room = MAX_DECOMPRESSED_LENGTH;
  const parts = parser.list(() => {
    const part = parser.tag("0", "1") === "0" ? parser.short() : decompress(parser.large(), room);
    room -= part.length;
    return part;
  });
  return parts.flatMap(parseUncompressed);
}

/** Skips what `decodeChatMessage` does not know. Throws a `ParseError` if the body as a whole is unreadable. */
export function parseChatMessages<Table extends EventTable>(
  body: Bytes,
  events: Table,
): ChatMessage<EventOf<Table>>[] {
  const parser = new Parser(body);
  const values = parser.skip("X") ? parseCompressed(parser) : parseUncompressed(body);
  return values.flatMap((json) => decodeChatMessage(json, events) ?? []);
}

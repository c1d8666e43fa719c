import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseAgentMessage } from "../../src/agent/agentProtocol/message.js";
import { encodeLinkData, parseLinkData } from "../../src/chat/chatProtocol/linkData.js";
import {
  decodeChatMessage,
  encodeChatMessage,
  parseChatMessages,
} from "../../src/chat/chatProtocol/messages.js";
import { chatEvents } from "../../src/chat/chatProtocol/ownerEvents.js";
import { cleanName, msgContent, profile } from "../../src/chat/chatProtocol/types.js";
import { concat, utf8 } from "../../src/smp/bytes.js";
import { large, list, short } from "../../src/smp/encoding.js";
import { ParseError } from "../../src/smp/errors.js";
import { fromHex, recordedConversation, vector } from "../support/vectors.js";

const parse = (body) => parseChatMessages(body, chatEvents);
const say = (text) =>
  encodeChatMessage({ event: "x.msg.new", params: { content: { type: "text", text } } }, "id");
const texts = (body) => parse(body).map(({ params }) => params.content.text);

/** A zstd frame of one raw block for `head`, and one of spaces up to `size`. */
function zstd(head, size = head.length) {
  const little = (value, length) => Uint8Array.from({ length }, (_, i) => value >> (8 * i));
  const [raw, run] = [head.length << 3, ((size - head.length) << 3) | 3];
  return concat(fromHex("28b52ffda0"), little(size, 4), little(raw, 3), head, little(run, 3), " ");
}
const compressed = (...frames) =>
  concat(
    "X",
    list(frames, (frame) => concat("1", large(frame))),
  );

const recorded = ["contact", "business", "group"].flatMap(recordedConversation).filter(({ json }) => json);

test("every recorded body gives the recorded events", () => {
  for (const { json, agentMessage } of recorded.filter(({ agentMessage }) => agentMessage)) {
    const { connInfo, message } = parseAgentMessage(fromHex(agentMessage));
    const expected = [json].flat().filter(({ event }) => event !== "x.info.probe");
    const messages = parse(connInfo ?? message.body);
    // The recording shows a binary forward without its header.
    const unwrapped = messages.map((each) =>
      each.event === "x.grp.msg.forward" && !each.msgId ? each.params.msg : each.json,
    );
    expect(unwrapped).toEqual(expected);
  }
});

test("the binary header of a forward is read", () => {
  const { agentMessage } = recorded.find(({ json }) => json.params?.content?.text === "I am taking over");
  expect(parse(parseAgentMessage(fromHex(agentMessage)).message.body)).toMatchObject([
    {
      params: {
        memberId: "WGxRdVJqZklWM1Rhay9DZA==",
        memberName: "Alex",
        msgTs: expect.stringMatching(/^2026-12-20T06:02/),
      },
    },
  ]);
});

test("any text survives alone, in an array, in a batch and compressed", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary" }), fc.string({ maxLength: 20 }), (a, b) => {
      const batch = concat("=", list([say(a), utf8("F file chunk"), say(b)], large));
      expect(texts(say(a))).toEqual([a]);
      expect(texts(concat("[", say(a), ",", say(b), "]"))).toEqual([a, b]);
      expect(texts(batch)).toEqual([a, b]);
      expect(texts(concat("X\x02", "1", large(zstd(batch)), "0", short(say(b))))).toEqual([a, b, b]);
    }),
  );
});

test("the cap on decompressed size holds for the parts together", () => {
  expect(texts(compressed(zstd(say("a"), 65536)))).toEqual(["a"]);
  expect(() => parse(compressed(zstd(say("a"), 65537)))).toThrow(ParseError);
  expect(() => parse(compressed(zstd(say("a"), 40000), zstd(say("b"), 40000)))).toThrow(ParseError);
});

test("arbitrary bytes give messages or a ParseError", () => {
  const starts = fc.constantFrom("", "X", "X\x011", "=", "=\x01\x00\x20>M", ">M", "[", '{"event":');
  fc.assert(
    fc.property(
      starts,
      fc.uint8Array({ maxLength: 60 }),
      fc.constantFrom(parse, parseLinkData),
      (start, bytes, read) => {
        try {
          return read(concat(start, bytes)) instanceof Object;
        } catch (error) {
          return error instanceof ParseError;
        }
      },
    ),
    { numRuns: 1000 },
  );
});

test("whatever replaces a part of a real message, decoding is stable and does not throw", () => {
  const paths = (value, path = []) => [
    path,
    ...(value instanceof Object
      ? Object.keys(value).flatMap((key) => paths(value[key], [...path, key]))
      : []),
  ];
  const messages = recorded.flatMap(({ json }) => json);
  fc.assert(
    fc.property(
      fc.constantFrom(...messages),
      fc.nat(),
      fc.jsonValue({ maxDepth: 2 }),
      (original, pick, junk) => {
        const root = { message: structuredClone(original) };
        const all = paths(root).slice(1);
        const path = all[pick % all.length];
        path.slice(0, -1).reduce((value, key) => value[key], root)[path.at(-1)] = junk;
        const decoded = decodeChatMessage(root.message, chatEvents);
        if (decoded)
          expect(JSON.stringify(parse(encodeChatMessage(decoded))[0].params)).toBe(
            JSON.stringify(decoded.params),
          );
      },
    ),
    { numRuns: 500 },
  );
});

describe("link data", () => {
  test.each(vector("short-links"))("of the recorded $name link is read, plain or compressed", ({ data }) => {
    const bytes = utf8(JSON.stringify(data));
    const read = parseLinkData(bytes);
    const { displayName, image } = data.profile ?? data.groupProfile;
    expect(read.profile ?? read.groupProfile).toMatchObject({ displayName, image });
    expect([read.message, read.business]).toEqual([data.message, data.business]);
    expect(parseLinkData(concat("X", zstd(bytes)))).toEqual(read);
    expect(parseLinkData(encodeLinkData(read))).toEqual(read);
  });
});

describe("what is made safe", () => {
  test.each([
    ["Acme\u202egnp.exe", "Acmegnp.exe"],
    ["\u2066A\u2069\u200e\u061c\u200b\ufeff", "A"],
    ["two\nlines\u2028\x1b[31m\x9b", "two lines [31m"],
    ["👩‍💻 می‌خواهم", "👩‍💻 می‌خواهم"],
    [`${"a".repeat(99)}😀`, "a".repeat(99)],
  ])("the name %j", (name, clean) => {
    expect(cleanName(name)).toBe(clean);
    expect(profile({ displayName: name }).displayName).toBe(clean);
  });

  test.each([
    "https://example.com/pixel.png",
    "data:image/svg+xml;base64,PHN2Zy8+",
    "data:text/html;base64,PGI+",
    'data:image/png;base64,AAAA" onerror="x',
    `data:image/png;base64,${"A".repeat(20_001)}`,
  ])("an image that is not a small raster is dropped, and the rest stays (%#)", (image) => {
    expect(profile({ displayName: "A", image })).toEqual({ displayName: "A", fullName: "" });
    expect(msgContent({ type: "image", text: "a", image })).toEqual({ type: "image", text: "a" });
  });

  test("a preview must lead to a web page", () => {
    expect(
      msgContent({ type: "link", text: "a", preview: { uri: "javascript:alert(1)", title: "" } }).preview,
    ).toBeUndefined();
  });

  test("menus nested without end are cut off", () => {
    const menu = `${'[{"type":"menu","label":"","commands":'.repeat(1500)}[]${"}]".repeat(1500)}`;
    const { preferences } = profile({ displayName: "A", preferences: { commands: JSON.parse(menu) } });
    expect(JSON.stringify(preferences).match(/menu/g)).toHaveLength(4);
  });
});

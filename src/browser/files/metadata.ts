// Takes the metadata out of a picture that cannot be drawn anew, and leaves its pixels as they are.

import { type Bytes, fromUtf8 } from "../../smp/bytes.js";
import { ParseError } from "../../smp/errors.js";
import { Parser } from "../../smp/parser.js";

/** Reads the part with which `rest` begins, and says what to do with it. What follows the last is dropped. */
type ReadPart = (parser: Parser, rest: Bytes) => "keep" | "drop" | "last";

const JPEG = { start: 0xd8, end: 0xd9, scan: 0xda, app1: 0xe1, adobe: 0xee };
const GIF = { extension: 0x21, image: 0x2c, frameControl: 0xf9 };

/** ITU-T T.81 annex B. Of the application segments, only JFIF's and Adobe's say how to read the pixels. */
const jpegSegment: ReadPart = (parser, rest) => {
  // Any number of fill bytes may come before a marker.
  if (rest[1] === 0xff && parser.skip("\xff")) return "drop";
  const marker = parser.word16() & 0xff;
  if (marker === JPEG.start) return "keep";
  if (marker === JPEG.end) return "last";
  let end = 2 + parser.word16();
  // A scan's data runs to the next marker. Within it, 0xff is followed by 0 or by a restart's number.
  const isMarker = (next = JPEG.end): boolean => next > 0 && (next & 0xf8) !== 0xd0;
  while (marker === JPEG.scan && end < rest.length && !(rest[end] === 0xff && isMarker(rest[end + 1]))) end++;
  parser.take(Math.max(0, end - 4));
  return marker >= JPEG.app1 && marker !== JPEG.adobe ? "drop" : "keep";
};

/** A chunk whose name begins with a capital is one that a decoder cannot do without. */
const pngChunk: ReadPart = (parser) => {
  if (parser.skip("\x89PNG\r\n\x1a\n")) return "keep";
  const length = parser.word32();
  const name = fromUtf8(parser.take(4));
  parser.take(length + 4);
  return name === "IEND" ? "last" : /^[A-Z]|tRNS/.test(name) ? "keep" : "drop";
};

/** GIF89a sections 18 to 27. Of the extensions, a frame's timing and the loop count stay. */
const gifBlock: ReadPart = (parser) => {
  const skipColourTable = (flags = 0): Bytes => parser.take(flags & 0x80 ? 6 << (flags & 7) : 0);
  if (parser.skip("GIF")) {
    skipColourTable(parser.take(10)[7]);
    return "keep";
  }
  const kind = parser.word8();
  if (kind !== GIF.image && kind !== GIF.extension) return "last";
  if (kind === GIF.image) skipColourTable(parser.take(9)[8]);
  const label = parser.word8();
  const needed = kind === GIF.image || label === GIF.frameControl || parser.skip("\x0bNETSCAPE2.0");
  while (parser.short().length > 0);
  return needed ? "keep" : "drop";
};

const FORMATS: Partial<Record<string, ReadPart>> = {
  "image/jpeg": jpegSegment,
  "image/png": pngChunk,
  "image/gif": gifBlock,
};

/** Throws a `ParseError` for another format, and for a file that is cut short within a part. */
export async function withoutMetadata(file: Blob, type: string): Promise<Blob> {
  const readPart = FORMATS[type];
  if (!readPart) throw new ParseError(`the metadata of ${type} cannot be removed`);
  const kept: Uint8Array<ArrayBuffer>[] = [];
  for (let rest = new Uint8Array(await file.arrayBuffer()); rest.length > 0;) {
    const parser = new Parser(rest);
    const verdict = readPart(parser, rest);
    const length = rest.length - parser.tail().length;
    if (verdict !== "drop") kept.push(rest.subarray(0, length));
    rest = rest.subarray(verdict === "last" ? rest.length : length);
  }
  return new Blob(kept);
}

// Simplex.Messaging.Compression, for reading only.

import { decompress as decompressInto } from "fzstd";
import type { Bytes } from "../../smp/bytes.js";
import { ParseError } from "../../smp/errors.js";
import { Parser } from "../../smp/parser.js";

export const MAX_DECOMPRESSED_LENGTH = 65536;

/** One zstd frame, which must state its size (RFC 8878 §3.1.1.1). Nothing is allocated until that is checked. */
export function decompress(frame: Bytes, limit = MAX_DECOMPRESSED_LENGTH): Bytes {
  const parser = new Parser(frame);
  parser.tag("\x28\xb5\x2f\xfd");
  const descriptor = parser.word8();
  const singleSegment = (descriptor >> 5) & 1;
  const sizeFlag = descriptor >> 6;
  parser.take(1 - singleSegment);
  const field = parser.take(sizeFlag ? 1 << sizeFlag : singleSegment);
  const size = field.reduceRight((value, byte) => value * 256 + byte, 0) + (sizeFlag === 1 ? 256 : 0);
  if (descriptor & 3 || size === 0 || size > limit)
    throw new ParseError(`expected up to ${limit} bytes, got ${size}`);
  try {
    return decompressInto(frame, new Uint8Array(size));
  } catch {
    throw new ParseError("expected zstd");
  }
}

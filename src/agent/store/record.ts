// A stored record: the length of a JSON text, that text, then the byte strings it mentions, in order.
// In the JSON a byte string is {"$": length}, which spares 16 KB envelopes a trip through base64.

import { type Bytes, concat, fromUtf8, utf8 } from "../../smp/bytes.js";
import { word32 } from "../../smp/encoding.js";
import { Parser } from "../../smp/parser.js";
import { StoreError } from "./store.js";

const BLOB = "$";

/** `value` is JSON data that may hold byte strings. Any field of its own named `$` is left out. */
export function encodeRecord(value: unknown): Bytes {
  const blobs: Bytes[] = [];
  let marker: object | undefined;
  const json = JSON.stringify(value, function (this: Record<string, unknown>, name, field: unknown) {
    // A peer's JSON may be stored as it came, and must not pose as a byte string.
    if (name === BLOB && this !== marker) return undefined;
    // Read from the holder, because `field` has been through toJSON if it is a Node Buffer.
    const original = this[name];
    if (!(original instanceof Uint8Array)) return field;
    blobs.push(original);
    return (marker = { [BLOB]: original.length });
  });
  const text = utf8(json);
  return concat(word32(text.length), text, ...blobs);
}

export function decodeRecord(record: Bytes): unknown {
  const parser = new Parser(record);
  // A walk of our own is several times faster than a reviver, which is called for every number and string.
  const revive = (value: unknown): unknown => {
    if (typeof value !== "object" || value === null) return value;
    if (BLOB in value) return new Uint8Array(parser.take(Number(value[BLOB])));
    const fields = value as Record<string, unknown>;
    for (const name of Object.keys(fields)) fields[name] = revive(fields[name]);
    return fields;
  };
  try {
    return revive(JSON.parse(fromUtf8(parser.take(parser.word32()))));
  } catch (cause) {
    throw new StoreError("damaged", "a stored record cannot be read", { cause });
  }
}

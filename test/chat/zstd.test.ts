import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decompress } from "../../src/chat/chatProtocol/zstd/decompress.js";
import { ParseError } from "../../src/smp/errors.js";
import { fromHex } from "../support/vectors.js";
// Made by the zstd 1.5.4 command with each entry's options. The hash is of its input.
import entries from "./zstdFrames.json";

const frames = entries.map((entry) => ({ ...entry, frame: Buffer.from(entry.frame, "base64") }));

test.each(frames)("reads $name", ({ frame, sha256 }) => {
  expect(createHash("sha256").update(decompress(frame)).digest("hex")).toBe(sha256);
});

const MAGIC = "28b52ffd";

test.each([
  ["a size past the limit", `${MAGIC}a001000100`, /got 65537/],
  ["a size of an exabyte", `${MAGIC}e00000000000000010`, /up to 65536/],
  ["no size", `${MAGIC}0000010000`, /invalid/],
  ["a dictionary", `${MAGIC}210100010000`, /invalid/],
  ["the reserved bit", `${MAGIC}280109000061`, /invalid/],
  ["a window of terabytes", `${MAGIC}40ff000003080061`, /invalid/],
  ["bytes after the frame", `${MAGIC}20010900006100`, /invalid/],
  ["half a checksum", `${MAGIC}2401090000610000`, /invalid/],
  ["less than it declares", `${MAGIC}200209000061`, /invalid/],
  ["a run of 2 MB in 200 bytes", `${MAGIC}20c8fbffff61`, /invalid/],
  ["98,000 matches of 64 KB in 200 bytes", `${MAGIC}20c85500000861ffffff5401003401`, /invalid/],
])("refuses %s", (_, hex, message) => {
  expect(() => decompress(fromHex(hex))).toThrow(message);
});

test("a damaged frame gives a ParseError, or no more than the limit", () => {
  const damage = fc.array(fc.tuple(fc.nat(120), fc.nat(255)), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(fc.constantFrom(...frames), damage, ({ frame }, changes) => {
      const damaged = Uint8Array.from(frame);
      for (const [at, byte] of changes) damaged[4 + (at % (frame.length - 4))] = byte;
      try {
        return decompress(damaged).length <= 65536;
      } catch (error) {
        return error instanceof ParseError;
      }
    }),
    { numRuns: 1000 },
  );
});

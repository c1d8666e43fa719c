// What the fuzzer has found, at its smallest. Its zstd frames are in test/chat/zstd.test.ts.

import { expect, test } from "vitest";
import { faultOf } from "../../fuzz/search.js";
import { targets } from "../../fuzz/targets.js";
import { utf8 } from "../../src/smp/bytes.js";

const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth);

test.each([
  ["chatBatches", "JSON too deep to encode again", `{"event":"x.ok","params":{},"x":${nested(30_000)}}`],
  ["picturesAndNames", "a file name that is cut at a space", `${"a".repeat(179)} bbbbbb`],
])("%s: %s", async (target, _, text) => {
  expect(await faultOf(targets[target], utf8(text))).toBeUndefined();
});

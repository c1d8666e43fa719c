import { createCipheriv, createHash } from "node:crypto";
import { nodePrimitives } from "../../src/server/platform/nodePrimitives.js";
import { FakeClock } from "./fakeClock.js";

/** The same bytes for the same seed, which is a number or a string. */
export function seededRandom(seed) {
  const key = createHash("sha256").update(String(seed)).digest();
  const stream = createCipheriv("aes-256-ctr", key, new Uint8Array(16));
  return (length) => new Uint8Array(stream.update(new Uint8Array(length)));
}

/** An `Env` in which a run repeats exactly. Parties that share a clock need different seeds. */
export const seededEnv = (seed = 0, clock = new FakeClock()) => ({
  clock,
  random: seededRandom(seed),
  primitives: nodePrimitives,
});

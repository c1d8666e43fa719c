// Random small and short polynomials ("NTRU Prime: round 3", section 3.3).

import type { Random } from "../../smp/env.js";
import { P, W } from "./parameters.js";
import { type Polynomial, polynomial } from "./polynomial.js";

function randomWords(random: Random): Uint32Array {
  const bytes = new DataView(new Uint8Array(random(4 * P)).buffer);
  return new Uint32Array(P).map((_, i) => bytes.getUint32(4 * i, true));
}

/** A bitonic network: which pairs it compares depends on the length alone, and it swaps them by a mask. */
function sortObliviously(words: Uint32Array): void {
  for (let size = 2; size < 2 * words.length; size *= 2) {
    for (let stride = size / 2; stride >= 1; stride /= 2) {
      const partner = stride === size / 2 ? size - 1 : stride;
      for (let i = 0; i < words.length; i++) {
        const j = i ^ partner;
        if (j < i || j >= words.length) continue;
        const a = words[i] as number;
        const b = words[j] as number;
        // All ones if b − a borrows.
        const outOfOrder = ((~b & a) | (~(b ^ a) & (b - a))) >> 31;
        const difference = (a ^ b) & outOfOrder;
        words[i] = a ^ difference;
        words[j] = b ^ difference;
      }
    }
  }
}

/** Each coefficient is −1, 0 or 1. */
export function randomSmall(random: Random): Polynomial {
  const words = randomWords(random);
  return polynomial((i) => (Math.imul((words[i] as number) & 0x3fffffff, 3) >>> 30) - 1);
}

/** Small, with exactly W nonzero coefficients. Each rides in the low bits of a random word, and sorting shuffles. */
export function randomShort(random: Random): Polynomial {
  const words = randomWords(random).map((word, i) => (i < W ? word & ~1 : (word & ~3) | 1));
  sortObliviously(words);
  return polynomial((i) => ((words[i] as number) & 3) - 1);
}

// The two prime fields of RFC 7748 section 4.

export const P25519 = 2n ** 255n - 19n;
export const P448 = 2n ** 448n - 2n ** 224n - 1n;

/** The exponent must be public. The result has the sign of a power of `base`. */
export function power(base: bigint, exponent: bigint, p: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) result = (result * result * (bit === "1" ? base : 1n)) % p;
  return result;
}

export const invert = (x: bigint, p: bigint): bigint => power(x, p - 2n, p);

// Arithmetic in (Z/m)[x]/(x^P − x − 1), for m = 3 and m = Q.
//
// No branch, loop bound or index here depends on a coefficient. Coefficients are small integers held in doubles:
// every sum and product is exact, and reduction needs neither a division nor a comparison.

import { P } from "./parameters.js";

/** P coefficients, lowest first, each between −(m−1)/2 and (m−1)/2. */
export type Polynomial = Float64Array;

export const polynomial = (coefficient: (i: number) => number): Polynomial =>
  new Float64Array(P).map((_, i) => coefficient(i));

/** Doubles of this size have no fraction, so adding it and taking it away rounds to the nearest integer. */
const ROUNDER = 2 ** 52 + 2 ** 51;

/** The residue of `x` nearest to zero. `m` is odd, so there are no ties. */
export const reduce = (x: number, m: number, inverseOfM = 1 / m): number =>
  x - m * (x * inverseOfM + ROUNDER - ROUNDER);

/** 1 unless the 32-bit integer `x` is 0. */
export const isNonzero = (x: number): number => (x | -x) >>> 31;

export function multiply(a: Polynomial, b: Polynomial, m: number): Polynomial {
  const product = new Float64Array(2 * P);
  for (let degree = 0; degree < 2 * P - 1; degree++) {
    const last = Math.min(degree, P - 1);
    let sum = 0;
    for (let i = degree - last; i <= last; i++) sum += (a[i] as number) * (b[degree - i] as number);
    product[degree] = sum;
  }
  // x^(P+i) = x^(i+1) + x^i.
  const high = (i: number): number => (i < 0 ? 0 : (product[P + i] as number));
  return polynomial((i) => reduce((product[i] as number) + high(i) + high(i - 1), m));
}

/** (a, b) becomes (b if `swap` is 1 and a if it is 0, a0·b − b0·a), in the first `count` coefficients. */
function eliminate(
  a: Float64Array,
  b: Float64Array,
  count: number,
  a0: number,
  b0: number,
  swap: number,
  m: number,
): void {
  const inverseOfM = 1 / m;
  for (let i = 0; i < count; i++) {
    const ai = a[i] as number;
    const bi = b[i] as number;
    a[i] = ai + swap * (bi - ai);
    b[i] = reduce(a0 * bi - b0 * ai, m, inverseOfM);
  }
}

/**
 * 1/a, by a fixed number of division steps on the reversed polynomials: Bernstein and Yang, "Fast constant-time
 * gcd computation and modular inversion", section 6. Undefined if there is none, which can happen only for m = 3.
 */
export function reciprocal(a: Polynomial, m: number): Polynomial | undefined {
  const STEPS = 2 * P - 1;
  const zero = (): Float64Array => new Float64Array(P + 1);
  // f and g are the remainders, and v and r their cofactors of a.
  const [f, g, v, r] = [zero().fill(-1, P - 1), zero(), zero(), zero()];
  f[0] = r[0] = 1;
  g.set(a.slice().reverse());
  let delta = 1;
  for (let step = 0; step < STEPS; step++) {
    const f0: number = f[0];
    const g0 = g[0] as number;
    const swap = (-delta >>> 31) & isNonzero(g0);
    delta = (delta ^ -swap) + swap + 1;
    // v becomes x·v.
    v.copyWithin(1, 0);
    v[0] = 0;
    // The cofactors grow by one coefficient a step, and each step left to run looks at one more of f and g.
    eliminate(v, r, Math.min(step + 1, P + 1), f0, g0, swap, m);
    eliminate(f, g, Math.min(STEPS - step, P + 1), f0, g0, swap, m);
    // g becomes g/x.
    g.copyWithin(0, 1);
    g[P] = 0;
  }
  // This tells only that a candidate is thrown away.
  if (delta !== 0) return undefined;
  let scale = 1;
  for (let i = 0; i < m - 2; i++) scale = reduce(scale * f[0], m);
  return polynomial((i) => reduce(scale * (v[P - 1 - i] as number), m));
}

// The parameter set sntrup761 ("NTRU Prime: round 3", section 3.4), and the sizes that follow from it.

/** Polynomials are taken modulo x^P − x − 1. */
export const P = 761;
export const Q = 4591;
/** The number of nonzero coefficients in a short polynomial. */
export const W = 286;

export const KEM_PUBLIC_KEY_SIZE = 1158;
export const KEM_CIPHERTEXT_SIZE = 1039;

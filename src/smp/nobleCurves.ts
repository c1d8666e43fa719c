// The curves that WebCrypto may lack. Evaluating this module makes noble check each curve's parameters and probe
// for randomness, so it is only ever imported on demand.

import { ed25519, x25519 } from "@noble/curves/ed25519.js";
import { ed448, x448 } from "@noble/curves/ed448.js";

// A window of 1 means no table. The default one for Ed448 holds the page for about 90 ms, and repays that only
// after more multiplications than a visit makes.
ed25519.Point.BASE.precompute(1);
ed448.Point.BASE.precompute(1);

export const curves = { X25519: x25519, X448: x448, Ed25519: ed25519, Ed448: ed448 };

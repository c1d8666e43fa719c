// X25519 and X448 (RFC 7748) on noble's ladder. Its ready-made curves would bring all its Edwards code along.

import { montgomery, type MontgomeryECDH } from "@noble/curves/abstract/montgomery.js";
import { invert, P25519, P448 } from "./fields.js";

/** `top` is the highest bit of a scalar, within its last byte. */
const curve = (type: "x25519" | "x448", P: bigint, cofactor: number, top: number): MontgomeryECDH =>
  montgomery({
    type,
    P,
    powPminus2: (x) => invert(x, P),
    // Section 5: a scalar is a multiple of the cofactor, and has a fixed length.
    adjustScalarBytes: (bytes) =>
      bytes.map((byte, i) =>
        i === 0 ? byte & -cofactor : i === bytes.length - 1 ? (byte & (top - 1)) | top : byte,
      ),
  });

/** Made for each use, which costs little beside the ladder, and nothing when the page loads. */
export const montgomeryCurve = (name: "X25519" | "X448"): MontgomeryECDH =>
  name === "X448" ? curve("x448", P448, 4, 0x80) : curve("x25519", P25519, 8, 0x40);

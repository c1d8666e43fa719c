// The hashing and encryption that a file needs, on bytes that are already in memory, and nothing else.

import { xsalsa20poly1305 } from "@noble/ciphers/salsa.js";
import { sha256, sha512 } from "@noble/hashes/sha2.js";

function time(work: () => void): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

export function measure(size: number) {
  const plaintext = new Uint8Array(size).fill(1);
  const box = () => xsalsa20poly1305(new Uint8Array(32), new Uint8Array(24));
  let sealed: Uint8Array;
  const encrypt = time(() => (sealed = box().encrypt(plaintext)));
  const hash = time(() => [sha256(sealed), sha512(sealed)]);
  const decrypt = time(() => box().decrypt(sealed));
  // A download is decrypted twice: as the router sealed it, and as its sender did.
  return { bareUp: encrypt + hash, bareDown: hash + 2 * decrypt };
}

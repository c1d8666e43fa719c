// The hashing and encryption that a file needs, by the widget's own means, on bytes that are already in memory.

import { xsalsa20poly1305 } from "@noble/ciphers/salsa.js";
import { sha512 } from "@noble/hashes/sha2.js";

async function time(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function measure(size: number) {
  const plaintext = new Uint8Array(size).fill(1);
  const box = () => xsalsa20poly1305(new Uint8Array(32), new Uint8Array(24));
  let sealed: Uint8Array;
  const encrypt = await time(() => (sealed = box().encrypt(plaintext)));
  const hash =
    (await time(() => crypto.subtle.digest("SHA-256", sealed))) + (await time(() => sha512(sealed)));
  const decrypt = await time(() => box().decrypt(sealed));
  // A download is decrypted twice: as the router sealed it, and as its sender did.
  return { bareUp: encrypt + hash, bareDown: hash + 2 * decrypt };
}

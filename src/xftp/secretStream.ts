// crypto_box in pieces, with the tag last: `SbState` in Simplex.Messaging.Crypto.Lazy.

import { poly1305 } from "@noble/ciphers/_poly1305.js";
import { xsalsa20 } from "@noble/ciphers/salsa.js";
import type { Bytes } from "../smp/bytes.js";
import { boxKey } from "../smp/crypto.js";

const SALSA_BLOCK_SIZE = 64;
const MAC_KEY_SIZE = 32;

/**
 * For one message in one direction. Each call works in place and returns its argument.
 * What `decrypt` gives is unauthenticated until `tag` has been compared.
 */
export class SecretStream {
  readonly #key: Bytes;
  readonly #nonce: Bytes;
  readonly #mac: ReturnType<typeof poly1305.create>;
  #position = 0;

  constructor(key: Bytes, nonce: Bytes) {
    this.#key = boxKey(key);
    this.#nonce = nonce;
    // As in NaCl, the key stream begins with the Poly1305 key.
    this.#mac = poly1305.create(this.#xor(new Uint8Array(MAC_KEY_SIZE)));
  }

  encrypt(plaintext: Bytes): Bytes {
    const ciphertext = this.#xor(plaintext);
    this.#mac.update(ciphertext);
    return ciphertext;
  }

  decrypt(ciphertext: Bytes): Bytes {
    this.#mac.update(ciphertext);
    return this.#xor(ciphertext);
  }

  tag(): Bytes {
    return this.#mac.digest();
  }

  #xor(data: Bytes): Bytes {
    const counter = Math.floor(this.#position / SALSA_BLOCK_SIZE);
    const used = this.#position % SALSA_BLOCK_SIZE;
    // The cipher starts only at a block, so the rest of the current one is done in a block of its own.
    const head = data.subarray(0, SALSA_BLOCK_SIZE - used);
    const block = new Uint8Array(used + head.length);
    block.set(head, used);
    head.set(xsalsa20(this.#key, this.#nonce, block, block, counter).subarray(used));
    const rest = data.subarray(head.length);
    xsalsa20(this.#key, this.#nonce, rest, rest, counter + 1);
    this.#position += data.length;
    return data;
  }
}

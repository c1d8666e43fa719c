import { xsalsa20poly1305 } from "@noble/ciphers/salsa.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { randomBytes } from "@noble/hashes/utils.js";
import { type Bytes, concat, toBase64, utf8 } from "../smp/bytes.js";
import { readItem, writeItem } from "../link/webStorage.js";

const SECRET_SIZE = 32;
const NONCE_SIZE = 24;
const BLINDED_SIZE = 18;

/** What is named or sealed, from the general to the particular. */
type Path = readonly (string | number)[];

export const newSecretText = (): string => toBase64(randomBytes(SECRET_SIZE));

/**
 * The random secret in localStorage without which nothing else that a conversation stores can be read.
 * Every use is synchronous, so a draft can be sealed while the page is being left.
 */
export class Secret {
  readonly #text: string;
  readonly #key: Bytes;

  constructor(text: string) {
    this.#text = text;
    this.#key = utf8(text);
  }

  static load(name: string): Secret | undefined {
    const text = readItem("localStorage", name);
    return text === undefined ? undefined : new Secret(text);
  }

  /** Only the leader may call this: localStorage has no locks. Undefined if it cannot be kept. */
  static loadOrCreate(name: string): Secret | undefined {
    if (!Secret.load(name)) writeItem("localStorage", name, newSecretText());
    return Secret.load(name);
  }

  static destroy(name: string): void {
    writeItem("localStorage", name);
  }

  isStored(name: string): boolean {
    return readItem("localStorage", name) === this.#text;
  }

  store(name: string): void {
    writeItem("localStorage", name, this.#text);
  }

  /** A stable name that tells nothing of `path`. */
  blind(path: Path): string {
    return toBase64(this.#derive("blind", path).subarray(0, BLINDED_SIZE));
  }

  /** Each path has a key of its own, so that a sealed value opens nowhere else. */
  seal(path: Path, plaintext: Bytes): Bytes {
    const nonce = randomBytes(NONCE_SIZE);
    return concat(nonce, xsalsa20poly1305(this.#derive("seal", path), nonce).encrypt(plaintext));
  }

  /** Throws unless `sealed` came from `seal` with this secret and path. */
  open(path: Path, sealed: Bytes): Bytes {
    const nonce = sealed.subarray(0, NONCE_SIZE);
    return xsalsa20poly1305(this.#derive("seal", path), nonce).decrypt(sealed.subarray(NONCE_SIZE));
  }

  #derive(purpose: "blind" | "seal", path: Path): Bytes {
    return hmac(sha256, this.#key, utf8(JSON.stringify([purpose, ...path])));
  }
}

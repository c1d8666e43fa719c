// The real clock, randomness and cryptography, for browsers and for any runtime with WebCrypto.

import { type Bytes, fromBase64 } from "./bytes.js";
import { type Curve, encodePrivKey } from "./crypto.js";
import type { Clock, Env, Primitives, Random } from "./env.js";
import { CryptoError } from "./errors.js";
import { Ed25519, ed25519PublicKey, ed25519Sign, Ed448, verify } from "./portable/eddsa.js";
import { montgomeryCurve } from "./portable/keyAgreement.js";

export const systemClock: Clock = {
  now: () => Date.now(),
  after(ms, action) {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
};

export const systemRandom: Random = (length) => {
  const MOST_PER_CALL = 65_536;
  const bytes = new Uint8Array(length);
  for (let offset = 0; offset < length; offset += MOST_PER_CALL) {
    crypto.getRandomValues(bytes.subarray(offset, offset + MOST_PER_CALL));
  }
  return bytes;
};

/** WebCrypto's types exclude views of shared memory, which nothing here makes. */
const unshared = (bytes: Bytes): Uint8Array<ArrayBuffer> => bytes as Uint8Array<ArrayBuffer>;

/** Lets the page paint and take input. Unlike a timer, a message is not throttled in a hidden tab. */
const nextTask = (): Promise<void> =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(0);
  });

/** WebCrypto for the curves in `nativeCurves` where the platform has them, and JavaScript for the rest. */
export function webPrimitives(nativeCurves: readonly Curve[] = ["X25519", "Ed25519"]): Primitives {
  // An imported key lives as long as the bytes it came from, so the cache keeps no secret alive.
  const privateKeys = new WeakMap<Bytes, CryptoKey>();

  async function firstThatWorks<T>(curve: Curve, native: () => Promise<T>, portable: () => T): Promise<T> {
    if (nativeCurves.includes(curve)) {
      try {
        return await native();
      } catch {
        // The browser lacks the curve, or the input is bad and JavaScript will refuse it too.
      }
    }
    await nextTask();
    try {
      return portable();
    } catch {
      throw new CryptoError(`invalid ${curve} key`);
    }
  }

  /** Importing costs a multiplication. The key is extractable because that is how its public half is read. */
  async function importPrivate(curve: Curve, bytes: Bytes): Promise<CryptoKey> {
    const known = privateKeys.get(bytes);
    if (known?.algorithm.name === curve) return known;
    const usage = curve === "Ed25519" ? "sign" : "deriveBits";
    const key = await crypto.subtle.importKey("pkcs8", unshared(encodePrivKey(curve, bytes)), curve, true, [
      usage,
    ]);
    privateKeys.set(bytes, key);
    return key;
  }

  const importRaw = (algorithm: string, key: Bytes, ...usages: KeyUsage[]): Promise<CryptoKey> =>
    crypto.subtle.importKey("raw", unshared(key), algorithm, false, usages);

  const aesGcm =
    (usage: "encrypt" | "decrypt") => async (key: Bytes, iv: Bytes, assocData: Bytes, input: Bytes) =>
      new Uint8Array(
        await crypto.subtle[usage](
          { name: "AES-GCM", iv: unshared(iv), additionalData: unshared(assocData) },
          await importRaw("AES-GCM", key, usage),
          unshared(input),
        ),
      );

  return {
    publicKey: (curve, privateKey) =>
      firstThatWorks(
        curve,
        async () => {
          const { x } = await crypto.subtle.exportKey("jwk", await importPrivate(curve, privateKey));
          if (!x) throw new CryptoError("no public key");
          return fromBase64(x);
        },
        () =>
          curve === "Ed25519"
            ? ed25519PublicKey(privateKey)
            : montgomeryCurve(curve).getPublicKey(privateKey),
      ),

    dh: (curve, publicKey, privateKey) =>
      firstThatWorks<Bytes>(
        curve,
        async () => {
          const [peer, own] = await Promise.all([
            importRaw(curve, publicKey),
            importPrivate(curve, privateKey),
          ]);
          const bits = privateKey.length * 8;
          return new Uint8Array(await crypto.subtle.deriveBits({ name: curve, public: peer }, own, bits));
        },
        () => montgomeryCurve(curve).getSharedSecret(privateKey, publicKey),
      ),

    sign: (privateKey, message) =>
      firstThatWorks<Bytes>(
        "Ed25519",
        async () => {
          const key = await importPrivate("Ed25519", privateKey);
          return new Uint8Array(await crypto.subtle.sign("Ed25519", key, unshared(message)));
        },
        () => ed25519Sign(privateKey, message),
      ),

    verify: (curve, publicKey, signature, message) =>
      firstThatWorks(
        curve,
        async () =>
          crypto.subtle.verify(
            curve,
            await importRaw(curve, publicKey, "verify"),
            unshared(signature),
            unshared(message),
          ),
        () => verify(curve === "Ed448" ? Ed448 : Ed25519, publicKey, signature, message),
      ).catch(() => false),

    encryptAEAD: aesGcm("encrypt"),

    decryptAEAD: (...input) => aesGcm("decrypt")(...input).catch(() => undefined),
  };
}

export const systemEnv: Env = {
  clock: systemClock,
  random: systemRandom,
  primitives: /* @__PURE__ */ webPrimitives(),
};

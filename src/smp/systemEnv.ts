// The real clock, randomness and cryptography, for browsers and for any runtime with WebCrypto.

import { type Bytes, fromBase64 } from "./bytes.js";
import { type Curve, encodePrivKey } from "./crypto.js";
import type { Clock, Env, Primitives, Random } from "./env.js";
import { CryptoError } from "./errors.js";
import type { curves } from "./nobleCurves.js";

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
export const nextTask = (): Promise<void> =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(0);
  });

/** For a file's chunks: a browser hashes them off the main thread. */
export const nativeSha256 = async (data: Bytes): Promise<Bytes> =>
  new Uint8Array(await crypto.subtle.digest("SHA-256", unshared(data)));

type NobleCurves = typeof curves;

let nobleCurves: Promise<NobleCurves> | undefined;

/** In a task of its own. widget.js holds the module, and the import only decides when it is evaluated. */
function loadNobleCurves(): Promise<NobleCurves> {
  if (!nobleCurves) {
    nobleCurves = nextTask().then(async () => (await import("./nobleCurves.js")).curves);
    // Where a bundler has made a file of it, a failed download is tried again.
    nobleCurves.catch(() => (nobleCurves = undefined));
  }
  return nobleCurves;
}

/** WebCrypto for the curves in `nativeCurves` where the platform has them, and noble for the rest. */
export function webPrimitives(nativeCurves: readonly Curve[] = ["X25519", "Ed25519"]): Primitives {
  // An imported key lives as long as the bytes it came from, so the cache keeps no secret alive.
  const privateKeys = new WeakMap<Bytes, CryptoKey>();

  async function firstThatWorks<T>(
    curve: Curve,
    native: () => Promise<T>,
    fallback: (noble: NobleCurves) => T,
  ): Promise<T> {
    // The first key is made while the socket connects, so noble is ready when the router's certificate comes.
    const loading = loadNobleCurves();
    if (nativeCurves.includes(curve)) {
      try {
        return await native();
      } catch {
        // The browser lacks the curve, or the input is bad and noble will refuse it too.
      }
    }
    const noble = await loading;
    await nextTask();
    try {
      return fallback(noble);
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
        (noble) => noble[curve].getPublicKey(privateKey),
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
        (noble) => noble[curve].getSharedSecret(privateKey, publicKey),
      ),

    sign: (privateKey, message) =>
      firstThatWorks<Bytes>(
        "Ed25519",
        async () => {
          const key = await importPrivate("Ed25519", privateKey);
          return new Uint8Array(await crypto.subtle.sign("Ed25519", key, unshared(message)));
        },
        (noble) => noble.Ed25519.sign(message, privateKey),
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
        // RFC 8032's rules, not ZIP 215's: one encoding for a point, and no key of small order.
        (noble) => noble[curve].verify(signature, message, publicKey, { zip215: false }),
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

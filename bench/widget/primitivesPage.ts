// Runs in a page: the cryptography that one message needs, with nothing around it. Each primitive comes from
// where the widget takes it from, and has the size that it has in a post-quantum chat.

import { xsalsa20poly1305 } from "@noble/ciphers/salsa.js";
import { hkdf } from "@noble/hashes/hkdf.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { sntrup761Dec, sntrup761Enc, sntrup761Keypair } from "../../src/agent/sntrup761/kem.js";
import { curves } from "../../src/smp/nobleCurves.js";
import { systemRandom } from "../../src/smp/systemEnv.js";

const { subtle } = crypto;
const x448 = curves.X448;
const zeros = (length: number) => new Uint8Array(length);
const [key, nonce, iv] = [zeros(32), zeros(24), zeros(16)];
const [block, header, body, command] = [zeros(16_000), zeros(2310), zeros(13_618), zeros(100)];

const deriveKeys = () => hkdf(sha512, key, undefined, nonce, 96);
const seal = () => xsalsa20poly1305(key, nonce).encrypt(block);

async function aesGcm(usage: "encrypt" | "decrypt", data: BufferSource) {
  return subtle[usage](
    { name: "AES-GCM", iv },
    await subtle.importKey("raw", key, "AES-GCM", false, [usage]),
    data,
  );
}

export async function primitives() {
  const signer = await subtle.generateKey("Ed25519", false, ["sign"]);
  const router = await subtle.generateKey("X25519", false, ["deriveBits"]);
  const [box, sealedHeader, sealedBody] = [
    seal(),
    await aesGcm("encrypt", header),
    await aesGcm("encrypt", body),
  ];
  const open = () => xsalsa20poly1305(key, nonce).decrypt(box);
  const sendBlock = () => [deriveKeys(), seal()];
  const receiveBlock = () => [deriveKeys(), open()];

  async function send() {
    // The ratchet.
    deriveKeys();
    await aesGcm("encrypt", header);
    await aesGcm("encrypt", body);
    // The queue's box, and the signature on SEND.
    seal();
    await subtle.sign("Ed25519", signer.privateKey, block);
    // PFWD with a key of its own, then PRES.
    const { privateKey } = await subtle.generateKey("X25519", false, ["deriveBits"]);
    await subtle.deriveBits({ name: "X25519", public: router.publicKey }, privateKey, 256);
    seal();
    sendBlock();
    receiveBlock();
    open();
  }

  const peerKey = x448.getPublicKey(systemRandom(56));
  const kemKeys = sntrup761Keypair(systemRandom);
  const { ciphertext } = sntrup761Enc(systemRandom, kemKeys.publicKey);

  function turnRatchet() {
    const privateKey = systemRandom(56);
    x448.getPublicKey(privateKey);
    for (let chain = 0; chain < 2; chain++) {
      x448.getSharedSecret(privateKey, peerKey);
      deriveKeys();
    }
    sntrup761Dec(ciphertext, kemKeys.privateKey);
    sntrup761Enc(systemRandom, kemKeys.publicKey);
    sntrup761Keypair(systemRandom);
  }

  async function receive() {
    // MSG, the router's box and the sender's box.
    receiveBlock();
    open();
    open();
    // The ratchet.
    turnRatchet();
    deriveKeys();
    await aesGcm("decrypt", sealedHeader);
    await aesGcm("decrypt", sealedBody);
    // ACK and its OK, then the delivery receipt.
    await subtle.sign("Ed25519", signer.privateKey, command);
    sendBlock();
    receiveBlock();
    await send();
  }

  return { send, receive };
}

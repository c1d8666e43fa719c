// The router's certificates (simplex-messaging.md, "Router certificate"; RFC 5280 and RFC 8410).

import { type Bytes, concat, toBase64 } from "../../smp/bytes.js";
import { algorithmIdentifier, encodePrivKey, encodePubKey, generateKeyPair } from "../../smp/crypto.js";
import { word16, word8 } from "../../smp/encoding.js";
import type { Env, KeyPair } from "../../smp/env.js";

export interface RouterIdentity {
  /** The leaf, then the identity certificate, whose SHA-256 is the key hash. */
  readonly chain: readonly [Bytes, Bytes];
  /** The leaf's Ed25519 key. That of the identity certificate signs once and is not kept. */
  readonly privateKey: Bytes;
}

const pem = (label: string, der: Bytes): string =>
  `-----BEGIN ${label}-----\n${toBase64(der).replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;

export const tlsCredentials = ({ chain, privateKey }: RouterIdentity): { cert: string; key: string } => ({
  cert: chain.map((certificate) => pem("CERTIFICATE", certificate)).join(""),
  key: pem("PRIVATE KEY", encodePrivKey("Ed25519", privateKey)),
});

const Tag = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  objectId: 0x06,
  utf8String: 0x0c,
  utcTime: 0x17,
  generalizedTime: 0x18,
  sequence: 0x30,
  set: 0x31,
  version: 0xa0,
  extensions: 0xa3,
} as const;

function der(tag: number, ...parts: readonly (Bytes | string)[]): Bytes {
  const content = concat(...parts);
  const { length } = content;
  const lengthBytes =
    length < 0x80
      ? word8(length)
      : length < 0x100
        ? Uint8Array.of(0x81, length)
        : concat(word8(0x82), word16(length));
  return concat(word8(tag), lengthBytes, content);
}

const sequence = (...members: readonly Bytes[]): Bytes => der(Tag.sequence, ...members);

/** An object identifier under 2.5, where X.500 keeps names and extensions. */
const x500Id = (...arcs: readonly number[]): Bytes => der(Tag.objectId, Uint8Array.of(2 * 40 + 5, ...arcs));

const commonName = (name: string): Bytes =>
  sequence(der(Tag.set, sequence(x500Id(4, 3), der(Tag.utf8String, name))));

function basicConstraints(isAuthority: boolean): Bytes {
  const yes = der(Tag.boolean, word8(0xff));
  return sequence(x500Id(29, 19), yes, der(Tag.octetString, isAuthority ? sequence(yes) : sequence()));
}

/** SEQUENCE { SEQUENCE { fields }, algorithm, signature }: a certificate, or the signed key of a session. */
export async function signX509(
  { primitives }: Env,
  privateKey: Bytes,
  ...fields: readonly Bytes[]
): Promise<Bytes> {
  const object = sequence(...fields);
  const signature = await primitives.sign(privateKey, object);
  return sequence(object, algorithmIdentifier("Ed25519"), der(Tag.bitString, word8(0), signature));
}

/** `notAfter` is YYYYMMDDHHMMSSZ. The default is RFC 5280's value for "never". */
export async function createIdentity(env: Env, notAfter = "99991231235959Z"): Promise<RouterIdentity> {
  const authority = await generateKeyPair(env, "Ed25519");
  const leaf = await generateKeyPair(env, "Ed25519");
  const issuer = commonName("SMP router CA");
  const X509_V3 = 2;
  const certify = (subject: KeyPair, serial: number): Promise<Bytes> =>
    signX509(
      env,
      authority.privateKey,
      der(Tag.version, der(Tag.integer, word8(X509_V3))),
      der(Tag.integer, word8(serial)),
      algorithmIdentifier("Ed25519"),
      issuer,
      // A fixed start, so that a client with a slow clock accepts a new router.
      sequence(der(Tag.utcTime, "200101000000Z"), der(Tag.generalizedTime, notAfter)),
      subject === authority ? issuer : commonName("SMP router"),
      encodePubKey("Ed25519", subject.publicKey),
      der(Tag.extensions, sequence(basicConstraints(subject === authority))),
    );
  return { chain: [await certify(leaf, 2), await certify(authority, 1)], privateKey: leaf.privateKey };
}

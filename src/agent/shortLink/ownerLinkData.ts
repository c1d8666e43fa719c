// Makes the data behind a contact address's short link. Only an owner needs this, so the widget leaves it out.

import { sha3_256 } from "@noble/hashes/sha3.js";
import { type Bytes, concat } from "../../smp/bytes.js";
import { cbEncrypt, NONCE_SIZE, sha256 } from "../../smp/crypto.js";
import { bool, large, short, word8 } from "../../smp/encoding.js";
import type { Env, KeyPair } from "../../smp/env.js";
import { type ContactUri, encodeConnReq } from "../agentProtocol/connectionRequest.js";
import { encodeKey } from "../agentProtocol/fields.js";
import { AGENT_VERSIONS, encodeVersionRange } from "../agentProtocol/versions.js";
import { contactShortLinkKdf, LONG_USER_DATA } from "./linkData.js";

const FIXED_DATA_PADDED_LENGTH = 2008;
const USER_DATA_PADDED_LENGTH = 13_784;

/** What is left after the padding's length, the signature, and the fields before the user data. */
export const MAX_LINK_USER_DATA = USER_DATA_PADDED_LENGTH - 2 - 65 - 11;

/** Store all of it: a later LSET must repeat `fixedData` byte for byte. */
export interface ShortLinkCreds {
  readonly linkKey: Bytes;
  readonly linkId: Bytes;
  readonly rootKeys: KeyPair;
  /** Signed and encrypted. */
  readonly fixedData: Bytes;
}

async function signAndEncrypt(
  { random, primitives }: Env,
  { linkKey, rootKeys }: Pick<ShortLinkCreds, "linkKey" | "rootKeys">,
  content: Bytes,
  paddedLength: number,
): Promise<Bytes> {
  const signed = concat(short(await primitives.sign(rootKeys.privateKey, content)), content);
  const nonce = random(NONCE_SIZE);
  return concat(nonce, cbEncrypt(contactShortLinkKdf(linkKey).key, nonce, signed, paddedLength));
}

/** `rootKeys` is a new Ed25519 pair. The link is bound to it and to `connReq` for good. */
export async function createShortLinkCreds(
  env: Env,
  rootKeys: KeyPair,
  connReq: ContactUri,
): Promise<ShortLinkCreds> {
  const content = concat(
    encodeVersionRange(AGENT_VERSIONS),
    encodeKey("Ed25519", rootKeys.publicKey),
    encodeConnReq(connReq),
    // The id of whoever is behind the link, made as the app makes it for a contact address.
    short(sha256(rootKeys.publicKey)),
  );
  const linkKey = sha3_256(content);
  const fixedData = await signAndEncrypt(env, { linkKey, rootKeys }, content, FIXED_DATA_PADDED_LENGTH);
  return { linkKey, linkId: contactShortLinkKdf(linkKey).linkId, rootKeys, fixedData };
}

/** The part that can be replaced. Throws `RangeError` above `MAX_LINK_USER_DATA` bytes. */
export async function encryptUserData(env: Env, creds: ShortLinkCreds, userData: Bytes): Promise<Bytes> {
  if (userData.length > MAX_LINK_USER_DATA) {
    throw new RangeError(`expected link data of at most ${MAX_LINK_USER_DATA} bytes, got ${userData.length}`);
  }
  const [direct, noOwners, noRelays] = [bool(true), word8(0), word8(0)];
  const content = concat(
    "C",
    encodeVersionRange(AGENT_VERSIONS),
    direct,
    noOwners,
    noRelays,
    userData.length < LONG_USER_DATA ? short(userData) : concat(word8(LONG_USER_DATA), large(userData)),
  );
  return signAndEncrypt(env, creds, content, USER_DATA_PADDED_LENGTH);
}

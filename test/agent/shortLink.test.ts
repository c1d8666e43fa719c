import fc from "fast-check";
import { decompress } from "fzstd";
import { describe, expect, it } from "vitest";
import { formatConnReqUri, parseConnReqUri } from "../../src/agent/agentProtocol/connectionRequest.js";
import { formatShortLink, parseShortLink } from "../../src/agent/shortLink/link.js";
import { contactShortLinkKdf, decryptLinkData } from "../../src/agent/shortLink/linkData.js";
import {
  createShortLinkCreds,
  encryptUserData,
  MAX_LINK_USER_DATA,
} from "../../src/agent/shortLink/ownerLinkData.js";
import { concat, fromUtf8, toBase64Url, utf8 } from "../../src/smp/bytes.js";
import { cbDecrypt, cbEncrypt, encodePubKey, generateKeyPair } from "../../src/smp/crypto.js";
import { list, short } from "../../src/smp/encoding.js";
import { CryptoError, ParseError } from "../../src/smp/errors.js";
import { Parser } from "../../src/smp/parser.js";
import { parseBrokerMsg } from "../../src/smp/protocol.js";
import { seededEnv } from "../support/seededEnv.js";
import { fromHex, toHex, vector } from "../support/vectors.js";
import { bytes, damaged, expectOnlyErrors, server } from "./agentProtocol/arbitraries.js";

const env = seededEnv();
const recorded = vector("short-links");

const open = (linkKey, sealed) =>
  cbDecrypt(contactShortLinkKdf(linkKey).key, sealed.subarray(0, 24), sealed.subarray(24));

function seal(linkKey, plain) {
  const nonce = env.random(24);
  return concat(nonce, cbEncrypt(contactShortLinkKdf(linkKey).key, nonce, plain, 2008));
}

/** The chat layer may compress link data: `X`, a count of one, and a flag and a length before the frame. */
const readJson = (data) =>
  JSON.parse(fromUtf8(data[0] === 0x58 ? decompress(data.subarray(data.indexOf(0x28))) : data));

describe.each(recorded)("the app's $name link", ({ shortLink, fullLink, linkId, response, data }) => {
  const link = parseShortLink(shortLink);
  const answer = parseBrokerMsg(fromHex(response));

  it("is written the same and leads to the same link id", () => {
    expect(formatShortLink(link)).toBe(shortLink);
    expect(toHex(contactShortLinkKdf(link.linkKey).linkId)).toBe(linkId);
  });

  it("opens to the full address and the profile", async () => {
    const { connReq, direct, userData } = await decryptLinkData(env, link, answer);
    expect(formatConnReqUri(connReq)).toBe(fullLink);
    expect(direct).toBe(true);
    expect(readJson(userData)).toEqual(data);
  });
});

it.each(recorded.slice(0, 2))(
  "makes the app's $name link from the same root key",
  async ({ shortLink, response }) => {
    const link = parseShortLink(shortLink);
    const answer = parseBrokerMsg(fromHex(response));
    const SIGNATURE = 65;
    const { connReq, userData } = await decryptLinkData(env, link, answer);
    const publicKey = new Parser(open(link.linkKey, answer.fixedData).subarray(SIGNATURE + 4))
      .short()
      .slice(-32);
    const creds = await createShortLinkCreds(env, { publicKey, privateKey: env.random(32) }, connReq);
    expect(creds.linkKey).toEqual(link.linkKey);
    const ours = await encryptUserData(env, creds, userData);
    expect([creds.fixedData.length, ours.length]).toEqual([answer.fixedData.length, answer.userData.length]);
    const content = (sealed) => toHex(open(link.linkKey, sealed).subarray(SIGNATURE));
    expect(content(ours)).toBe(content(answer.userData));
  },
);

describe("link data", async () => {
  const connReq = parseConnReqUri(recorded[0].fullLink);
  const [queue] = connReq.queues;
  const [root, second, stranger] = await Promise.all([1, 2, 3].map(() => generateKeyPair(env, "Ed25519")));
  const creds = await createShortLinkCreds(env, root, connReq);
  const { linkKey, fixedData } = creds;
  const userData = await encryptUserData(env, creds, utf8("{}"));
  const read = (change, server = queue.server) =>
    decryptLinkData(
      env,
      { type: "contact", server, linkKey },
      { sndId: queue.senderId, fixedData, userData, ...change },
    );
  const sign = async (keys, content) => short(await env.primitives.sign(keys.privateKey, content));
  const signed = async (keys, content) => seal(linkKey, concat(await sign(keys, content), content));

  async function owner(id, keys, signer) {
    const key = encodePubKey("Ed25519", keys.publicKey);
    return concat(short(utf8(id)), short(key), await sign(signer, concat(id, key)));
  }
  const ownedBy = (...owners) => concat("C\0\x02\0\x07T", list(owners, short), "\0\x02{}", "a later field");

  it.each([0, 254, 255, MAX_LINK_USER_DATA])("holds %i bytes", async (length) => {
    const profile = env.random(length);
    expect((await read({ userData: await encryptUserData(env, creds, profile) })).userData).toEqual(profile);
  });

  it("holds no more than its limit", async () => {
    await expect(encryptUserData(env, creds, env.random(MAX_LINK_USER_DATA + 1))).rejects.toThrow(RangeError);
  });

  it("may be signed by an owner for whom the root key vouches", async () => {
    const content = ownedBy(await owner("a", second, root), await owner("b", stranger, second));
    expect(fromUtf8((await read({ userData: await signed(stranger, content) })).userData)).toBe("{}");
  });

  // Anyone who has the link has the key to its box, so each forgery is properly encrypted.
  const fixedContent = open(linkKey, fixedData).subarray(65);
  it.each([
    ["hash", async () => ({ fixedData: await signed(root, concat(fixedContent, "x")) })],
    ["signature", async () => ({ fixedData: await signed(stranger, fixedContent) })],
    ["address", async () => ({ sndId: env.random(24) })],
    ["user data signature", async () => ({ userData: await signed(stranger, ownedBy()) })],
    [
      "owner",
      async () => ({ userData: await signed(stranger, ownedBy(await owner("a", stranger, stranger))) }),
    ],
    ["owner", async () => ({ userData: await signed(root, ownedBy(await owner("a", root, root))) })],
    [
      "owner",
      async () => ({
        userData: await signed(
          root,
          ownedBy(await owner("a", second, root), await owner("a", stranger, root)),
        ),
      }),
    ],
  ])("is refused with a wrong %s", async (what, forge) => {
    await expect(read(await forge())).rejects.toThrow(new CryptoError(`link data: wrong ${what}`));
  });

  it("is refused if it is for another router", async () => {
    await expect(read({}, { ...queue.server, hosts: ["other.example"] })).rejects.toThrow("wrong address");
  });

  it("gives a typed error for arbitrary or damaged bytes", async () => {
    const plain = open(linkKey, userData);
    const forged = damaged(fc.constant(plain)).filter((bytes) => Buffer.compare(bytes, plain) !== 0);
    await fc.assert(
      fc.asyncProperty(
        fc.oneof(
          fc.uint8Array(),
          forged.map((bytes) => seal(linkKey, bytes)),
        ),
        async (userData) => {
          const error = await read({ userData }).catch((error) => error);
          expect([CryptoError, ParseError]).toContain(error.constructor);
        },
      ),
    );
  });
});

describe("a short link", () => {
  const links = fc.record({
    type: fc.constantFrom("contact", "group", "channel", "relay"),
    server,
    linkKey: bytes(32),
  });

  it("survives a round trip", () => {
    fc.assert(fc.property(links, (link) => void expect(parseShortLink(formatShortLink(link))).toEqual(link)));
  });

  it("gives a ParseError for damaged text", () => {
    expectOnlyErrors(damaged(links.map((link) => utf8(formatShortLink(link)))).map(fromUtf8), parseShortLink);
  });

  it("takes the key hash of a preset router from the table, and of no other", () => {
    const on = (host) => `https://${host}/a#${"A".repeat(43)}`;
    for (const { hosts, keyHash } of vector("preset-routers")) {
      expect(toBase64Url(parseShortLink(on(hosts[0])).server.keyHash)).toBe(keyHash);
    }
    for (const host of ["smp.example", "constructor"])
      expect(() => parseShortLink(on(host))).toThrow("key hash");
  });
});

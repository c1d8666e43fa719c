// A push service on loopback. It checks the VAPID token (RFC 8292) and decrypts the body (RFC 8291) with Node's
// crypto alone, so that it does not share a mistake with the web-push library.

import { createDecipheriv, createECDH, createPublicKey, hkdfSync, randomBytes, verify } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import assert from "node:assert/strict";

const fromBase64 = (text: string) => Buffer.from(text, "base64url");

/** Gives the application server's key and the token's claims. */
function checkVapid(authorization: string, origin: string) {
  const [, signed, signature, key] = /^vapid t=([\w-]+\.[\w-]+)\.([\w-]+), ?k=([\w-]+)$/.exec(authorization);
  const [x, y] = [1, 33].map((start) => fromBase64(key).toString("base64url", start, start + 32));
  const publicKey = createPublicKey({ format: "jwk", key: { kty: "EC", crv: "P-256", x, y } });
  assert(
    verify(
      "sha256",
      Buffer.from(signed),
      { key: publicKey, dsaEncoding: "ieee-p1363" },
      fromBase64(signature),
    ),
  );
  const [header, claims] = signed.split(".").map((part) => JSON.parse(String(fromBase64(part))));
  assert.equal(header.alg, "ES256");
  assert.equal(claims.aud, origin);
  assert(claims.exp > Date.now() / 1000 && claims.exp <= Date.now() / 1000 + 24 * 3600);
  return { key, claims };
}

function decrypt(body: Buffer, { ecdh, auth }): string {
  const [salt, serverKey, sealed] = [body.subarray(0, 16), body.subarray(21, 86), body.subarray(86)];
  const hkdf = (secret, salt, info, length) => Buffer.from(hkdfSync("sha256", secret, salt, info, length));
  const info = Buffer.concat([Buffer.from("WebPush: info\0"), ecdh.getPublicKey(), serverKey]);
  const secret = hkdf(ecdh.computeSecret(serverKey), auth, info, 32);
  const key = hkdf(secret, salt, "Content-Encoding: aes128gcm\0", 16);
  const cipher = createDecipheriv("aes-128-gcm", key, hkdf(secret, salt, "Content-Encoding: nonce\0", 12));
  cipher.setAuthTag(sealed.subarray(-16));
  const padded = Buffer.concat([cipher.update(sealed.subarray(0, -16)), cipher.final()]);
  return padded.toString("utf8", 0, padded.lastIndexOf(2));
}

export async function startPushService() {
  const subscribers = new Map();
  /** The path of every request, whatever its answer. */
  const requests: string[] = [];
  /** Answers to give before the next 201, as `[status, headers]`. */
  const script = [];
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    const { url, headers } = request;
    const subscriber = subscribers.get(url);
    let answer = script.shift() ?? [subscriber ? 201 : 404];
    try {
      const { key, claims } = checkVapid(headers.authorization, origin);
      assert(
        key === subscriber.vapidKey && headers["content-encoding"] === "aes128gcm" && Number(headers.ttl) > 0,
      );
      if (answer[0] === 201) subscriber.pushes.push({ text: decrypt(body, subscriber), claims, headers });
    } catch {
      answer = [403];
    }
    requests.push(url);
    response.writeHead(...answer).end();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;

  return {
    origin,
    requests,
    script,
    /** What a browser would get for this application server key, and the pushes that reach it. */
    subscribe(vapidKey: string) {
      const [ecdh, auth, path] = [
        createECDH("prime256v1"),
        randomBytes(16),
        `/${randomBytes(60).toString("hex")}`,
      ];
      const keys = { p256dh: ecdh.generateKeys("base64url"), auth: auth.toString("base64url") };
      subscribers.set(path, { ecdh, auth, vapidKey, pushes: [] });
      return { subscription: { endpoint: origin + path, keys }, pushes: subscribers.get(path).pushes };
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}

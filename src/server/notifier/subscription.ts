// Which push subscriptions the notifier takes. The endpoint is a URL that a stranger chooses and we then call.

import { ECDH } from "node:crypto";
import { ParseError } from "../../smp/errors.js";
import { ConfigError } from "../text/configFile.js";

/** Those of Chrome and its relatives, Chromium, Firefox, Safari and Edge. */
const BROWSER_PUSH_SERVICES =
  /^https:\/\/(fcm\.googleapis\.com|jmt17\.google\.com|updates\.push\.services\.mozilla\.com|[a-z\d-]+\.push\.apple\.com|[a-z\d-]+\.notify\.windows\.com)$/;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
const MAX_ENDPOINT_LENGTH = 2048;

export interface Subscription {
  readonly endpoint: string;
  readonly keys: { readonly p256dh: string; readonly auth: string };
}

const toUrl = (text: string): URL | undefined => (URL.canParse(text) ? new URL(text) : undefined);

/** Gives the origin, as `--push-service` names it. */
export function parsePushService(text: string): string {
  const url = toUrl(text.trim());
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`) {
    throw new ConfigError(`expected an origin such as https://push.example.com, got ${JSON.stringify(text)}`);
  }
  if (url.protocol === "http:" && !LOOPBACK.test(url.hostname)) {
    throw new ConfigError(`a push service needs https: unless it is on loopback, got ${url.origin}`);
  }
  return url.origin;
}

/** `others` are origins from `parsePushService`. */
export function mayCall(endpoint: string, others: readonly string[]): boolean {
  const url = toUrl(endpoint);
  // This also keeps out a user name, and a blob: URL, which has the origin of what is inside it.
  if (!url?.href.startsWith(`${url.origin}/`)) return false;
  return BROWSER_PUSH_SERVICES.test(url.origin) || others.includes(url.origin);
}

export function fieldsOf(value: unknown, what: string): Record<string, unknown> {
  if (typeof value !== "object" || !value) throw new ParseError(`${what}: expected an object`);
  return value as Record<string, unknown>;
}

/** Gives the bytes again in one spelling, so that equal values are equal strings. */
export function parseBase64(value: unknown, what: string, least: number, most = least): string {
  const bytes = typeof value === "string" && /^[\w+/-]*={0,2}$/.test(value) && Buffer.from(value, "base64");
  if (!bytes || bytes.length < least || bytes.length > most) {
    throw new ParseError(
      `${what}: expected ${least === most ? least : `${least} to ${most}`} bytes in base64`,
    );
  }
  return bytes.toString("base64url");
}

/** Reads `PushSubscription.toJSON()` (RFC 8291 section 2). */
export function parseSubscription(value: unknown, others: readonly string[]): Subscription {
  const { endpoint, keys } = fieldsOf(value, "subscription");
  if (typeof endpoint !== "string" || endpoint.length > MAX_ENDPOINT_LENGTH || !mayCall(endpoint, others)) {
    throw new ParseError("endpoint: not at a push service that this gateway may call");
  }
  const fields = fieldsOf(keys, "keys");
  const p256dh = parseBase64(fields.p256dh, "p256dh", 65);
  try {
    ECDH.convertKey(p256dh, "prime256v1", "base64url");
  } catch {
    throw new ParseError("p256dh: expected a point of P-256");
  }
  return { endpoint: new URL(endpoint).href, keys: { p256dh, auth: parseBase64(fields.auth, "auth", 16) } };
}

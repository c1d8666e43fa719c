// A router's address, as a URI and in binary (simplex-messaging.md, "SMP queue URI").

import { type Bytes, concat, equalBytes, fromBase64, fromUtf8, toBase64Url, utf8 } from "./bytes.js";
import { list, short } from "./encoding.js";
import { ParseError } from "./errors.js";
import type { Parser } from "./parser.js";

export const DEFAULT_SMP_PORT = 5223;

export interface SMPServer {
  /** At least one: domain names, onion names, IPv4 addresses, and IPv6 addresses without brackets. */
  readonly hosts: readonly string[];
  /** Empty for the default. It is kept as written, because addresses are hashed and signed. */
  readonly port: string;
  /** SHA-256 of the router's identity certificate. */
  readonly keyHash: Bytes;
}

export interface SMPServerWithAuth extends SMPServer {
  /** Guards NEW and PRXY. */
  readonly password?: string;
}

/** A router is its key, however its hosts are spelled. */
export const sameServer = (a: SMPServer, b: SMPServer): boolean => equalBytes(a.keyHash, b.keyHash);

export const isOnionHost = (host: string): boolean => host.endsWith(".onion");

export const isValidPassword = (text: string): boolean => /^[!-~]{1,255}$/.test(text) && !/[@:/]/.test(text);

export const serverPort = ({ port }: SMPServer): number => Number(port || DEFAULT_SMP_PORT);

/** Checks the parts of an address, from whatever form they came. */
export function smpServer(hosts: readonly string[], port: string, keyHash: Bytes): SMPServer {
  const bare = hosts.map((host) => host.replace(/^\[(.*:.*)\]$/, "$1"));
  const valid = (host: string): boolean => /^([\w.-]{1,255}|(?=.*:.*:)[\da-f:.]{2,45})$/i.test(host);
  if (bare.length === 0 || bare.length > 255 || !bare.every(valid))
    throw new ParseError("invalid router host");
  if (!/^\d{0,5}$/.test(port) || Number(port) > 65_535) throw new ParseError("invalid router port");
  if (keyHash.length !== 32) throw new ParseError(`expected a key hash of 32 bytes, got ${keyHash.length}`);
  return { hosts: bare, port, keyHash: new Uint8Array(keyHash) };
}

/** Splits `host[,host]…[:port]`. The last host needs brackets to be an IPv6 address with a port. */
export function splitHostsAndPort(text: string): [hosts: string[], port: string] {
  const hosts = text.split(",");
  const last = hosts.pop() ?? "";
  const [, host = last, port = ""] = /^(\[.*\]|[^:]*):([^:]+)$/.exec(last) ?? [];
  return [[...hosts, host], port];
}

/** Reads `smp://keyhash[:password]@host[,host]…[:port]`. Errors never quote the text, for the password's sake. */
export function parseServerUri(uri: string): SMPServerWithAuth {
  const [, keyHash, password, location] = /^smp:\/\/([^:@]+)(?::([^@]+))?@(.+)$/.exec(uri) ?? [];
  if (!keyHash || !location || (password && !isValidPassword(password)))
    throw new ParseError("expected smp://keyhash[:password]@host[:port]");
  return { ...smpServer(...splitHostsAndPort(location), fromBase64(keyHash)), ...(password && { password }) };
}

/** Without the white space, invisible marks and quotes that come along when text is copied. */
export const unquoted = (text: string): string =>
  /[^\s\p{Cf}\p{QMark}`<>](?:[^]*[^\s\p{Cf}\p{QMark}`<>])?/u.exec(text)?.[0] ?? "";

/** As a person may type it: in quotes, with a closing slash or no scheme, with scheme and hosts in capitals. */
export function parseTypedServerUri(text: string): SMPServerWithAuth {
  const server = parseServerUri(`smp://${unquoted(text).replace(/^smp:\/\/|\/$/gi, "")}`);
  return { ...server, hosts: server.hosts.map((host) => host.toLowerCase()) };
}

export function formatServerUri({ hosts, port, keyHash, password }: SMPServerWithAuth): string {
  const location = hosts.map((host) => (host.includes(":") ? `[${host}]` : host)).join();
  return `smp://${toBase64Url(keyHash)}${password ? `:${password}` : ""}@${location}${port && `:${port}`}`;
}

/** The binary form never holds a password. */
export const encodeServer = ({ hosts, port, keyHash }: SMPServer): Bytes =>
  concat(
    list(hosts, (host) => short(utf8(host))),
    short(utf8(port)),
    short(keyHash),
  );

export const parseServer = (parser: Parser): SMPServer =>
  smpServer(
    parser.list(() => fromUtf8(parser.short())),
    fromUtf8(parser.short()),
    parser.short(),
  );

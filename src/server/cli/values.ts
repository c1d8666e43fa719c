// The kinds of value that options take.

import { isLoopback, withScheme } from "../../link/gatewayScheme.js";
import { formatServerUri, parseTypedServerUri, unquoted } from "../../smp/server.js";
import { parseOrigin } from "../gateway/origins.js";
import { optional, positional, required, withDefault } from "./command.js";

/** Where each command keeps its files unless told otherwise, under the working directory. */
export const DATA_ROOT = "simplex-widget-data";

export function text(value: string): string {
  if (!value.trim()) throw new Error("expected a value");
  return value;
}

export const wholeNumber =
  (min: number, max: number) =>
  (value: string): number => {
    if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
    throw new Error(`expected a whole number from ${min} to ${max}, got ${value || "nothing"}`);
  };

export const port = wholeNumber(0, 65_535);
export const count = wholeNumber(1, 1_000_000);
export const seconds = wholeNumber(1, 86_400);

export const routerUri = (value: string): string => formatServerUri(parseTypedServerUri(value));

export function languageTag(value: string): string {
  if (!/^[a-z]{2,3}([-_][a-z\d]+)*$/i.test(value.trim()))
    throw new Error("expected a language such as en or pt-BR");
  return value.trim().replaceAll("_", "-");
}

function webUrl(value: string, expected: string): URL {
  const url = URL.parse(unquoted(value).replace(/^ws(?=s?:)/i, "http"));
  // The origin goes into a CSP, where a host with a quote or a semicolon would mean something else.
  if (!url || !parseOrigin(url.origin) || url.username || url.password || url.hash) {
    throw new Error(`expected ${expected}`);
  }
  return url;
}

export const scriptUrl = (value: string): string =>
  webUrl(value, "a URL such as https://shop.example/widget.js").href;

/** One of the gateway's pages or files, where no WebSocket opens. Any other path may be a proxy's prefix. */
const NOT_A_SOCKET = /\/(info|healthz|metrics|features|[^/]+\.(js|css|html|txt|webmanifest))\/?$/i;

/** Its `https://` form will do as well. */
export function gatewayUrl(value: string): string {
  const url = webUrl(withScheme(unquoted(value)), "a URL such as wss://chat.example.com");
  const socket = (path: string): string => url.origin.replace(/^http/, "ws") + path;
  const page = NOT_A_SOCKET.exec(url.pathname);
  if (page) {
    const root = socket(url.pathname.slice(0, page.index + 1));
    throw new Error(`${page[0]} is a page of the gateway, not its WebSocket: use ${root}`);
  }
  return socket(url.pathname + url.search);
}

/** Any page of the site will do as well. */
export const siteOrigin = (value: string): string =>
  webUrl(
    value.includes("://") ? value : `https://${unquoted(value)}`,
    "an origin such as https://shop.example",
  ).origin;

export const addressArgument = positional(
  required("ADDRESS", String, "A SimpleX contact address, business address or group link, in quotes"),
);

export const gatewayOption = required("URL", gatewayUrl, "The gateway, such as wss://chat.example.com");

export const homeRouterOption = optional(
  "URI",
  routerUri,
  "The gateway's router, smp://keyhash[:password]@host[:port] (default: the address's router)",
);

export const hostOption = withDefault("HOST", text, "127.0.0.1", "The address to listen on");

/** Browsers treat loopback as secure without TLS. */
export function isInsecure(url: string): boolean {
  const { protocol, hostname } = new URL(url);
  return ["ws:", "http:"].includes(protocol) && !isLoopback(hostname);
}

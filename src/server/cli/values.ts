// The kinds of value that options take.

import { readFile } from "node:fs/promises";
import { errorMessage } from "../../smp/errors.js";
import { formatServerUri, parseServerUri } from "../../smp/server.js";
import { ConfigError } from "../text/configFile.js";
import type { BuildId } from "../gateway/builds.js";
import { parseOrigin } from "../gateway/origins.js";
import { packagePath } from "../platform/packageFiles.js";
import { optional, positional, required, withDefault } from "./command.js";

/** Where each command keeps its files unless told otherwise, under the working directory. */
export const DATA_ROOT = "simplex-widget-data";

export function text(value: string): string {
  if (!value.trim()) throw new Error("expected a value");
  return value;
}

const wholeNumber =
  (min: number, max: number) =>
  (value: string): number => {
    if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
    throw new Error(`expected a whole number from ${min} to ${max}, got ${value || "nothing"}`);
  };

export const port = wholeNumber(0, 65_535);
export const count = wholeNumber(1, 1_000_000);
export const seconds = wholeNumber(1, 86_400);

export const routerUri = (value: string): string => formatServerUri(parseServerUri(value.trim()));

function webUrl(value: string, expected: string): URL {
  const url = URL.parse(value.trim().replace(/^ws/i, "http"));
  // The origin goes into a CSP, where a host with a quote or a semicolon would mean something else.
  if (!url || !parseOrigin(url.origin) || url.username || url.password || url.hash) {
    throw new Error(`expected ${expected}`);
  }
  return url;
}

export const scriptUrl = (value: string): string =>
  webUrl(value, "a URL such as https://shop.example/widget.js").href;

/** The URL of the gateway's info page will do as well. */
export const gatewayUrl = (value: string): string =>
  webUrl(value, "a URL such as wss://chat.example.com").href.replace(/^http/, "ws");

/** Any page of the site will do as well. */
export const siteOrigin = (value: string): string =>
  webUrl(value.includes("://") ? value : `https://${value}`, "an origin such as https://shop.example").origin;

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

export const widgetOption = optional("FILE", text, "Another build of widget.js than this package's own");

export async function readWidget(path = packagePath("dist/widget.js")): Promise<Buffer> {
  return readFile(path).catch((error: unknown) => {
    throw new ConfigError(`cannot read the widget: ${errorMessage(error)}`);
  });
}

/** Beside the gateway's WebSocket, under any prefix that a proxy gives both. */
export function buildUrl(gateway: string, { name }: BuildId): string {
  const { origin, pathname } = new URL(gateway.replace(/^ws/, "http"));
  return `${origin}${pathname.replace(/\/?$/, "/")}${name}`;
}

/** Browsers treat loopback as secure without TLS. */
export function isInsecure(url: string): boolean {
  const { protocol, hostname } = new URL(url);
  return ["ws:", "http:"].includes(protocol) && !/^((.+\.)?localhost|127\.[\d.]+|\[::1\])$/.test(hostname);
}

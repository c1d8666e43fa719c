// Files served from memory, compressed once.

import { createHash } from "node:crypto";
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { extname } from "node:path";
import { promisify } from "node:util";
import { brotliCompress, gzip } from "node:zlib";

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".webmanifest": "application/manifest+json",
  ".png": "image/png",
  ".txt": "text/plain; charset=utf-8",
};

/** In order of preference. */
const COMPRESSORS = {
  br: (body: Buffer) => promisify(brotliCompress)(body),
  gzip: (body: Buffer) => promisify(gzip)(body, { level: 9 }),
};

type Encoding = keyof typeof COMPRESSORS;

function chooseEncoding(acceptEncoding = ""): Encoding | undefined {
  const accepted = acceptEncoding
    .toLowerCase()
    .split(",")
    .filter((entry) => !/;\s*q=0(\.0*)?\s*$/.test(entry))
    .map((entry) => entry.split(";")[0]?.trim());
  return (Object.keys(COMPRESSORS) as Encoding[]).find((encoding) => accepted.includes(encoding));
}

export class Asset {
  readonly #body: Buffer;
  readonly #etag: string;
  readonly #headers: OutgoingHttpHeaders;
  readonly #compressed: Partial<Record<Encoding, Promise<Buffer>>> = {};

  /** The ending of `name` gives the content type. */
  constructor(name: string, body: Uint8Array | string, headers: OutgoingHttpHeaders = {}) {
    this.#body = Buffer.from(body);
    // Weak, because it stands for every encoding.
    this.#etag = `W/"${createHash("sha256").update(body).digest("base64url")}"`;
    this.#headers = {
      "content-type": CONTENT_TYPES[extname(name)] ?? "application/octet-stream",
      "cache-control": "no-cache",
      "x-content-type-options": "nosniff",
      vary: "accept-encoding",
      etag: this.#etag,
      ...headers,
    };
  }

  async send(request: IncomingMessage, response: ServerResponse, more?: OutgoingHttpHeaders): Promise<void> {
    const headers = { ...this.#headers, ...more };
    if (request.headers["if-none-match"]?.includes(this.#etag)) {
      response.writeHead(304, headers).end();
      return;
    }
    const encoding = chooseEncoding(request.headers["accept-encoding"]);
    const body = encoding
      ? await (this.#compressed[encoding] ??= COMPRESSORS[encoding](this.#body))
      : this.#body;
    if (encoding) headers["content-encoding"] = encoding;
    response.writeHead(200, { ...headers, "content-length": body.length }).end(body);
  }
}

export function sendText(
  response: ServerResponse,
  status: number,
  text: string,
  more?: OutgoingHttpHeaders,
): void {
  const headers = { "content-type": CONTENT_TYPES[".txt"], "cache-control": "no-store", ...more };
  response.writeHead(status, headers).end(`${text}\n`);
}

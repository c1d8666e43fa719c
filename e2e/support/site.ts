import { once } from "node:events";
import { createServer, type OutgoingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";

const CONTENT_TYPES = { ".js": "text/javascript", ".css": "text/css", "": "text/html; charset=utf-8" };

export type Site = Awaited<ReturnType<typeof startSite>>;

/** A web server on loopback that serves whatever a test gives it. */
export async function startSite() {
  const files = new Map<string, { body: string | Uint8Array; headers: OutgoingHttpHeaders }>();
  const server = createServer((request, response) => {
    const file = files.get(request.url.split("?")[0]);
    response.writeHead(file ? 200 : 404, file?.headers).end(file?.body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  /** Returns the URL. Header names are lower case. */
  function serve(path: string, body: string | Uint8Array, headers: OutgoingHttpHeaders = {}): string {
    files.set(path, { body, headers: { "content-type": CONTENT_TYPES[extname(path)], ...headers } });
    return origin + path;
  }

  return {
    origin,
    serve,
    /** Serves a document at a path of its own. */
    page: (html: string | Uint8Array, headers?: OutgoingHttpHeaders) =>
      serve(`/page-${files.size}`, html, headers),
    async close() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}

export function htmlPage({ head = "", body = "", lang = "en" } = {}): string {
  return `<!doctype html><html lang="${lang}"><head><title>Shop</title><link rel="icon" href="data:,">
    <meta name="viewport" content="width=device-width, initial-scale=1">${head}</head>
    <body><main><h1>Shop</h1></main>${body}</body></html>`;
}

/** An attribute whose value is undefined is left out. */
export function scriptTag(attributes: Record<string, string | undefined>): string {
  const escape = (value: string) => value.replaceAll("&", "&amp;").replaceAll('"', "&quot;");
  const pairs = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `<script ${pairs.map(([name, value]) => `${name}="${escape(value)}"`).join(" ")}></script>`;
}

import { ChatError } from "../chat/chatTypes.js";
import { withScheme } from "../link/gatewayScheme.js";
import type { BlockSocket, SocketHandlers } from "../smp/env.js";
import { errorMessage } from "../smp/errors.js";
import { isOnionHost, type SMPServer, unquoted } from "../smp/server.js";
import { SMP_BLOCK_SIZE, WRONG_KEY_HASH_CLOSE_CODE } from "../smp/transport.js";

/** Firefox closes sockets so just before it leaves a page, which is nothing to warn anybody of. */
const GOING_AWAY = 1001;
const GOING_AWAY_DELAY_MS = 1000;

/** As a person may type it: in quotes, as the URL of its info page, or with no scheme. */
export function parseGatewayUrl(text: string): string {
  const url = withScheme(unquoted(text)).replace(/^http/i, "ws");
  if (!/^wss?:\/\/[^\s/#][^\s#]*$/i.test(url) || !isUrl(url)) {
    throw new ChatError("badConfig", `gateway: expected a wss:// URL, got ${JSON.stringify(text)}`);
  }
  return url.replace(/^\w+/, (scheme) => scheme.toLowerCase());
}

function isUrl(text: string): boolean {
  try {
    return !!new URL(text);
  } catch {
    return false;
  }
}

export function defaultGatewayUrl({ hosts }: SMPServer): string {
  const host = hosts.find((host) => !isOnionHost(host)) ?? hosts[0] ?? "";
  return `wss://${host.includes(":") ? `[${host}]` : host}/`;
}

/** The URL of one of the gateway's WebSockets, such as "files". Without a path, the one to the router. */
export type GatewayUrl = (path?: string) => string;

/** A frame connects from the gateway's own origin, so it names the `site` whose limits apply. */
export const gatewayUrls =
  (gateway: string, site?: string): GatewayUrl =>
  (path) => {
    const url = new URL(gateway);
    if (path) url.pathname = url.pathname.replace(/\/?$/, `/${path}`);
    if (site) url.searchParams.set("site", site);
    return url.href;
  };

/** One block in each binary message. */
export function openWebSocket(url: string, handlers: SocketHandlers): BlockSocket {
  let socket: WebSocket | undefined;
  let closed = false;
  const close = (): void => {
    closed = true;
    socket?.close();
  };
  const fail = (cause: string, wrongIdentity?: boolean): void => {
    if (closed) return;
    close();
    handlers.onClose(`WebSocket ${url}: ${cause}`, wrongIdentity);
  };
  try {
    socket = new WebSocket(url);
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => {
      if (!(data instanceof ArrayBuffer) || data.byteLength !== SMP_BLOCK_SIZE) fail("expected an SMP block");
      else if (!closed) handlers.onBlock(new Uint8Array(data));
    };
    // Browsers tell a script no more than this. A refusal by the page's CSP comes with no close event.
    socket.onerror = () => fail("failed; check the gateway, its allowed origins and the page's connect-src");
    socket.onclose = ({ code }) => {
      const report = (): void => fail(`closed with code ${code}`, code === WRONG_KEY_HASH_CLOSE_CODE);
      if (code === GOING_AWAY) setTimeout(report, GOING_AWAY_DELAY_MS);
      else report();
    };
  } catch (error) {
    queueMicrotask(() => fail(errorMessage(error)));
  }
  return { send: (block) => socket?.send(block as Uint8Array<ArrayBuffer>), close };
}

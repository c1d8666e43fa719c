// The visitor's way to files, from Node: through a gateway's relay.

import { once } from "node:events";
import { WebSocket } from "ws";
import { systemClock } from "../../smp/systemEnv.js";
import { MAX_CHUNK_SIZE } from "../../xftp/chunks.js";
import type { FileTransport } from "../../xftp/env.js";
import { parseFileLimits, relayChannel } from "../../xftp/relay.js";

const FEATURES_TIMEOUT = 10_000;

/** `origin` is the Origin header, which a gateway with an allow list requires. */
export function relayFileTransport(
  gatewayUrl: string,
  { origin }: { readonly origin?: string } = {},
): FileTransport {
  const open = (path: string): WebSocket => {
    const url = new URL(gatewayUrl);
    url.pathname = url.pathname.replace(/\/?$/, `/${path}`);
    return new WebSocket(url, { origin, perMessageDeflate: false, maxPayload: MAX_CHUNK_SIZE });
  };
  return {
    async limits() {
      const socket = open("features").on("error", () => undefined);
      try {
        const signal = AbortSignal.timeout(FEATURES_TIMEOUT);
        const [message] = (await Promise.race([
          once(socket, "message", { signal }),
          once(socket, "close"),
        ])) as unknown[];
        return parseFileLimits((JSON.parse(String(message)) as { files?: unknown }).files);
      } catch {
        return undefined;
      } finally {
        socket.terminate();
      }
    },
    open: () => relayChannel(systemClock, () => open("files")),
  };
}

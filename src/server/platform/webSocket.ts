// The visitor's transport, from Node: blocks over a WebSocket to a gateway.

import { WebSocket } from "ws";
import type { OpenSocket } from "../../smp/env.js";
import { errorMessage } from "../../smp/errors.js";
import { SMP_BLOCK_SIZE, WRONG_KEY_HASH_CLOSE_CODE } from "../../smp/transport.js";

const MAX_REFUSAL_LENGTH = 200;

export interface WebSocketOptions {
  /** The Origin header, which a gateway with an allow list requires. */
  readonly origin?: string;
  /** Called first, when the upgrade is answered with an HTTP error. */
  readonly onRefusal?: (status: number, text: string) => void;
}

export const webSocket =
  (url: string, { origin, onRefusal }: WebSocketOptions = {}): OpenSocket =>
  (handlers) => {
    const socket = new WebSocket(url, { origin, perMessageDeflate: false, maxPayload: SMP_BLOCK_SIZE });
    let closed = false;
    const close = (): void => {
      closed = true;
      socket.terminate();
    };
    const lost = (cause: string, wrongIdentity = false): void => {
      if (closed) return;
      close();
      handlers.onClose(cause, wrongIdentity);
    };
    socket.on("unexpected-response", (_, response) => {
      response.once("readable", () => {
        const { statusCode = 0, statusMessage = "", headers } = response;
        // A gateway explains itself in a line of text. Anything else is some other server's error page.
        const body = headers["content-type"] === "text/plain" ? (response.read() as Buffer | null) : null;
        const text = (body?.toString() ?? statusMessage).slice(0, MAX_REFUSAL_LENGTH).trim();
        onRefusal?.(statusCode, text);
        lost(`HTTP ${statusCode}: ${text}`);
      });
    });
    socket.on("error", (error: NodeJS.ErrnoException) => lost(errorMessage(error) || String(error.code)));
    socket.on("close", (code, reason) =>
      lost(reason.toString() || `the WebSocket closed with code ${code}`, code === WRONG_KEY_HASH_CLOSE_CODE),
    );
    socket.on("message", (data: Buffer, isBinary) => {
      if (!isBinary || data.length !== SMP_BLOCK_SIZE) lost("the gateway sent something other than a block");
      else if (!closed) handlers.onBlock(new Uint8Array(data));
    });
    return { send: (block) => socket.send(block), close };
  };

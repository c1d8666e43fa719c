// The client's end of a gateway's file relay. docs/files.md describes the messages.

import { type Bytes, fromBase64, toBase64Url } from "../smp/bytes.js";
import type { Clock } from "../smp/env.js";
import { errorMessage } from "../smp/errors.js";
import { KB } from "./chunks.js";
import type { FileChannel, FileLimits } from "./env.js";
import { XFTP_FAULTS, XFTPError } from "./errors.js";

/** An upload goes in messages of this size, which divides that of every chunk. */
export const RELAY_PIECE_SIZE = 64 * KB;

/** The reason is a fault's name, a space and the cause. */
export const RELAY_FAULT_CLOSE_CODE = 4002;

/** Bytes sent and not yet passed on. Few enough that a slow uplink still has room for text messages. */
const UPLOAD_WINDOW = 8 * RELAY_PIECE_SIZE;

const LONGEST_SILENCE = 20_000;

/** What a browser's WebSocket and that of `ws` have in common. */
export interface RelaySocket {
  binaryType: string;
  send(data: string | Bytes): void;
  close(): void;
  addEventListener(
    type: "open" | "message" | "close" | "error",
    listener: (event: { type: string; data?: unknown; reason?: string }) => void,
  ): void;
}

type Reply = Partial<Record<"sessionId" | "sent" | "done" | "server" | "replicaId", unknown>>;

interface Exchange {
  readonly onMessage: (data: unknown) => void;
  readonly fail: (error: unknown) => void;
}

/** The `files` entry of a gateway's features. */
export function parseFileLimits(json: unknown): FileLimits | undefined {
  const { maxUpload, maxDownload } = Object(json) as Partial<Record<keyof FileLimits, unknown>>;
  return typeof maxUpload === "number" && typeof maxDownload === "number"
    ? { maxUpload, maxDownload }
    : undefined;
}

function closeError(reason = ""): XFTPError {
  const fault = XFTP_FAULTS.find((name) => reason.startsWith(`${name} `));
  return new XFTPError(fault ?? "network", `file relay: ${JSON.stringify(reason || "connection lost")}`);
}

/** Connects when there is something to ask, and again after a failure. */
export function relayChannel(clock: Clock, openSocket: () => RelaySocket): FileChannel {
  let socket: RelaySocket | undefined;
  let current: Exchange | undefined;
  let closed = false;

  function drop(error: unknown): void {
    socket?.close();
    socket = undefined;
    current?.fail(error);
  }

  function connect(onOpen: () => void): void {
    const opened = (socket = openSocket());
    opened.binaryType = "arraybuffer";
    for (const type of ["open", "message", "close", "error"] as const) {
      opened.addEventListener(type, ({ data, reason }) => {
        if (socket !== opened) return;
        try {
          if (type === "open") onOpen();
          else if (type === "message") current?.onMessage(data);
          else drop(closeError(reason));
        } catch (error) {
          drop(error);
        }
      });
    }
  }

  /** Sends `request`, and hands on each message up to the one that says `done`. */
  const exchange = (
    request: object,
    onReply: (reply: Reply) => void,
    onData?: (data: Bytes) => void,
  ): Promise<void> =>
    new Promise((resolve, reject) => {
      let cancelTimer: (() => void) | undefined;
      const watch = (): void => {
        cancelTimer?.();
        cancelTimer = current && clock.after(LONGEST_SILENCE, () => drop(closeError("no answer")));
      };
      const finish = (settle: () => void): void => {
        current = undefined;
        watch();
        settle();
      };
      const start = (): void => {
        socket?.send(JSON.stringify(request));
        onReply({});
      };
      current = {
        fail: (error) =>
          finish(() => reject(error instanceof XFTPError ? error : closeError(errorMessage(error)))),
        onMessage(data) {
          watch();
          if (typeof data !== "string") return onData?.(new Uint8Array(data as ArrayBuffer));
          const reply = JSON.parse(data) as Reply;
          onReply(reply);
          if (reply.done) finish(resolve);
        },
      };
      watch();
      try {
        if (closed) throw closeError("closed");
        if (socket) start();
        else connect(start);
      } catch (error) {
        drop(error);
      }
    });

  return {
    async put({ data, digest, recipientKey }, onSent) {
      const put = { size: data.length, digest: toBase64Url(digest), recipientKey: toBase64Url(recipientKey) };
      let address = { server: "", replicaId: data.subarray(0, 0) };
      let sent = 0;
      let passed = 0;
      await exchange({ put }, (reply) => {
        if (reply.sent) {
          passed += RELAY_PIECE_SIZE;
          onSent(RELAY_PIECE_SIZE);
        }
        while (sent < Math.min(data.length, passed + UPLOAD_WINDOW))
          socket?.send(data.subarray(sent, (sent += RELAY_PIECE_SIZE)));
        if (!reply.done) return;
        address = { server: String(reply.server), replicaId: fromBase64(String(reply.replicaId)) };
        // The address becomes a line of the description, to which the relay may add nothing else.
        if (!/^xftp:\/\/[!-~]{1,20000}$/.test(address.server) || address.replicaId.length > 255)
          throw closeError("refused invalid address");
      });
      return address;
    },
    get: (server, command, onData) =>
      exchange(
        { get: server },
        ({ sessionId }) => {
          const asked = socket;
          if (typeof sessionId === "string")
            command(fromBase64(sessionId)).then((block) => asked?.send(block), drop);
        },
        onData,
      ),
    close() {
      closed = true;
      drop(closeError("closed"));
    },
  };
}

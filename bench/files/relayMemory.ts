// What the gateway holds for a transfer whose receiving end has stopped, while the sending end has megabytes more.

import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { setTimeout } from "node:timers/promises";
import { WebSocket } from "ws";
import { spawnTypeScript } from "../../scripts/typescript.mjs";
import { uploadFile } from "../../src/chat/files/wholeFile.js";
import { directFileTransport } from "../../src/server/fileRelay/directTransport.js";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { fromBase64, toBase64Url } from "../../src/smp/bytes.js";
import { KB, MB } from "../../src/xftp/chunks.js";
import { parseFileDescription } from "../../src/xftp/description.js";
import { encodeBlock, encodeFGET } from "../../src/xftp/protocol.js";
import { RELAY_PIECE_SIZE } from "../../src/xftp/relay.js";

const TRANSFERS = 40;
/** Started before the first reading and left open, so that start-up is not counted. */
const WARM_UP = 10;
const SETTLE_MS = 3000;

/** Passes on a handshake and a command, and then reads no more of an upload. */
async function stallingRouter(port: number): Promise<number> {
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1").on("error", () => {});
    far.pipe(near.on("error", () => {}));
    near.on("data", (data) => (near.bytesRead < 256 * KB ? far.write(data) : near.pause()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}

/** Kilobytes of resident memory for each transfer. */
export async function relayMemory(homeRouter: string, fileRouter: { address: string; port: number }) {
  const direct = directFileTransport({ routers: [fileRouter.address] });
  const text = await uploadFile(nodeEnv, direct, { name: "", data: new Blob([new Uint8Array(3.5 * MB)]) });
  const [{ server, replicaId, replicaKey }] = parseFileDescription(text).chunks[0].replicas;
  const stalling = fileRouter.address.replace(/\d+$/, String(await stallingRouter(fileRouter.port)));
  const key = nodeEnv.random(32);

  async function download(socket: WebSocket) {
    socket.send(JSON.stringify({ get: server }));
    const { sessionId } = JSON.parse((await once(socket, "message"))[0]);
    socket.send(await encodeBlock(nodeEnv, fromBase64(sessionId), replicaId, encodeFGET(key), replicaKey));
    await once(socket, "message");
    socket.pause();
  }

  /** Takes no notice of the window that the widget keeps to. */
  async function upload(socket: WebSocket) {
    socket.send(
      JSON.stringify({ put: { size: 4 * MB, digest: toBase64Url(key), recipientKey: toBase64Url(key) } }),
    );
    for (let sent = 0; sent < 4 * MB; sent += RELAY_PIECE_SIZE) socket.send(new Uint8Array(RELAY_PIECE_SIZE));
    await once(socket, "message");
  }

  async function perTransfer(start: (socket: WebSocket) => Promise<void>): Promise<number> {
    const relay = await spawnTypeScript(new URL("relay.ts", import.meta.url), [homeRouter, stalling], {
      stdio: ["ignore", "inherit", "inherit", "ipc"],
      execArgv: ["--expose-gc"],
    });
    const [url] = await once(relay, "message");
    const sockets: WebSocket[] = [];
    async function memoryWith(count: number): Promise<number> {
      for (let i = 0; i < count; i++) {
        const socket = new WebSocket(new URL("files", url)).on("error", () => {});
        await once(socket, "open");
        await start(socket);
        sockets.push(socket);
      }
      await setTimeout(SETTLE_MS);
      if (sockets.some((socket) => socket.readyState !== socket.OPEN))
        throw new Error("a transfer has ended");
      relay.send({});
      return (await once(relay, "message"))[0];
    }
    const before = await memoryWith(WARM_UP);
    const after = await memoryWith(TRANSFERS);
    relay.disconnect();
    for (const socket of sockets) socket.terminate();
    return (after - before) / TRANSFERS / 1000;
  }

  return { up: await perTransfer(upload), down: await perTransfer(download) };
}

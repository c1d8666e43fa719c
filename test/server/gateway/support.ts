import { createPrivateKey, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:tls";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { startGateway } from "../../../src/server/gateway/gateway.js";
import { nodeEnv } from "../../../src/server/platform/nodePrimitives.js";
import { createIdentity } from "../../../src/server/router/identity.js";
import { readBlocks, SMP_TLS_OPTIONS } from "../../../src/server/platform/tlsSocket.js";
import { encodePrivKey, sha256 } from "../../../src/smp/crypto.js";
import { formatServerUri } from "../../../src/smp/server.js";
import { SMP_BLOCK_SIZE } from "../../../src/smp/transport.js";

export function numberedBlock(number: number): Buffer {
  const block = Buffer.alloc(SMP_BLOCK_SIZE, number);
  block.writeUInt32BE(number);
  return block;
}

export const numberOf = (block: Uint8Array) => Buffer.from(block.subarray(0, 4)).readUInt32BE();

export const range = (length: number) => Array.from({ length }, (_, index) => index);

export async function newCredentials() {
  const { chain, privateKey } = await createIdentity(nodeEnv);
  const der = Buffer.from(encodePrivKey("Ed25519", privateKey));
  return {
    cert: chain.map((certificate) => new X509Certificate(certificate).toString()).join(""),
    key: createPrivateKey({ key: der, format: "der", type: "pkcs8" }).export({
      format: "pem",
      type: "pkcs8",
    }),
    keyHash: sha256(chain[1]),
  };
}

export function greetAndEcho(socket) {
  socket.write(numberedBlock(0));
  readBlocks(socket, (block) => socket.write(block));
}

/** Has a router's TLS identity, and does with each connection whatever a test tells it to. */
export async function stubRouter(serve = greetAndEcho) {
  const { cert, key, keyHash } = await newCredentials();
  const sockets = new Set<import("node:net").Socket>();
  const server = createServer({ ...SMP_TLS_OPTIONS, cert, key }, (socket) =>
    stub.serve(socket.on("error", () => {})),
  );
  server.on("connection", (socket) => {
    stub.dialled++;
    sockets.add(socket.on("close", () => sockets.delete(socket)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const stub = {
    address: formatServerUri({ hosts: ["127.0.0.1"], port: String(port), keyHash }),
    serve,
    dialled: 0,
    sockets,
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
    resume: () => once(server.listen(port, "127.0.0.1"), "listening"),
  };
  onTestFinished(stub.stop);
  return stub;
}

/** A gateway before a stub router. Both end with the test. */
export async function stubbedGateway(options = {}, serve = greetAndEcho) {
  const router = await stubRouter(serve);
  const log: string[] = [];
  const gateway = await startGateway({
    router: router.address,
    metrics: { port: 0 },
    log: (line) => log.push(line),
    ...options,
  });
  onTestFinished(gateway.close);
  return { gateway, router, log, metrics: async () => (await fetch(gateway.metricsUrl)).text() };
}

/** `status` is 101 once the WebSocket is open, and otherwise that of the refusal. */
export async function visit(url: string, options = {}) {
  const socket = new WebSocket(url, options);
  onTestFinished(() => socket.terminate());
  const received: number[] = [];
  socket.on("message", (block, isBinary) => isBinary && received.push(numberOf(block)));
  const closed = new Promise((resolve) => socket.on("close", resolve));
  const status = await new Promise((resolve, reject) => {
    socket.on("open", () => resolve(101)).on("error", reject);
    socket.on("unexpected-response", (_, response) => resolve(response.statusCode));
  });
  return { socket, status, received, closed };
}

export const statusOf = async (url: string, options = {}) => (await visit(url, options)).status;

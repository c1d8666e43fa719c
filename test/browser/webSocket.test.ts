import { once } from "node:events";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { openWebSocket } from "../../src/browser/webSocket.js";

const block = new Uint8Array(16_384).fill(7);
let server;

beforeEach(async () => {
  vi.stubGlobal("WebSocket", WebSocket);
  server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
});
afterEach(() => server.close());

async function connect() {
  const handlers = { onBlock: vi.fn(), onClose: vi.fn() };
  const socket = openWebSocket(`ws://127.0.0.1:${server.address().port}/`, handlers);
  const [peer] = await once(server, "connection");
  return { ...handlers, socket, peer };
}

describe("openWebSocket", () => {
  it("carries blocks both ways, and says nothing after close()", async () => {
    const { onBlock, onClose, socket, peer } = await connect();
    peer.send(block);
    await expect.poll(() => onBlock.mock.calls).toEqual([[block]]);
    socket.send(block);
    expect(Buffer.compare((await once(peer, "message"))[0], block)).toBe(0);
    peer.send(block);
    socket.close();
    await once(peer, "close");
    expect([onBlock.mock.calls.length, onClose.mock.calls.length]).toEqual([1, 0]);
  });

  it.each([
    ["text", "x".repeat(16_384)],
    ["a short block", block.subarray(1)],
  ])("closes on %s", async (_, message) => {
    const { onBlock, onClose, peer } = await connect();
    peer.send(message);
    peer.send(block);
    await once(peer, "close");
    expect(onClose.mock.calls).toEqual([[expect.stringContaining("expected an SMP block"), undefined]]);
    expect(onBlock).not.toHaveBeenCalled();
  });

  it.each([
    [1001, false],
    [4001, true],
  ])("reports close code %i", async (code, wrongIdentity) => {
    const { onClose, peer } = await connect();
    peer.close(code);
    await expect
      .poll(() => onClose.mock.calls)
      .toEqual([[expect.stringContaining(`code ${code}`), wrongIdentity]]);
  });

  it("reports a URL that the browser refuses, after it has returned", async () => {
    const onClose = vi.fn();
    openWebSocket("ws://[", { onClose });
    expect(onClose).not.toHaveBeenCalled();
    await expect.poll(() => onClose.mock.calls).toHaveLength(1);
  });
});

import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { expect } from "vitest";
import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { startBot } from "../../src/server/bot/bot.js";
import type { PickedFile } from "./support.js";

/** Stands between the gateway and the file router, and stops passing bytes on when it has none `left`. */
export async function startValve({ address, port }: { address: string; port: number }) {
  const sockets = new Set<Socket>();
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.on("error", () => {}).on("close", () => to.destroy()));
      from.on("data", (data) => (valve.left -= data.length) >= 0 && to.write(data));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const valve = {
    address: address.replace(/\d+$/, String((server.address() as AddressInfo).port)),
    left: Infinity,
    shut: () => expect.poll(() => valve.left).toBeLessThan(0),
    /** Drops the connections that it has broken. */
    reset() {
      valve.left = Infinity;
      for (const socket of sockets) socket.destroy();
    },
    close: () => server.close(),
  };
  return valve;
}

/** A bot that the test sends and fetches through. */
export async function startFileOwner(router: string, fileRouter: string) {
  const heard = [];
  const bot = await startBot({
    router,
    store: new MemoryStore(),
    profile: { name: "Tea Shop" },
    fileRouters: [fileRouter],
    onMessage: (chat, message) => void heard.push({ chatId: chat.id, ...message }),
  });

  function chatWith(visitor: string) {
    const messages = () => heard.filter(({ author }) => author === visitor);
    return {
      messages,
      /** The owner sends a file. */
      gets: ({ name, buffer }: PickedFile, more = {}) =>
        bot.withChat(messages()[0].chatId, (chat) =>
          chat.sendFile({ name, data: new Blob([buffer]), ...more }),
        ),
      /** The owner fetches one. */
      async hasSent(fileName: string) {
        const find = () => messages().find(({ file }) => file?.name === fileName);
        await expect.poll(find).toBeDefined();
        let content: Blob;
        await bot.withChat(find().chatId, async (chat) => void (content = await chat.fetchFile(find().file)));
        return { ...find(), bytes: Buffer.from(await content.arrayBuffer()) };
      },
    };
  }

  return { address: bot.address, chatWith, close: () => bot.close() };
}

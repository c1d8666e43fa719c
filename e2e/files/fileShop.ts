import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { startBot } from "../../src/server/bot/bot.js";
import { startFileRouter } from "../../src/server/fileRouter/fileRouter.js";
import { useStage } from "../support/visitors.js";
import type { PickedFile } from "./support.js";

/** Stands between the gateway and the file router, and stops passing bytes on when it has none `left`. */
async function startValve(port: number) {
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
    port: (server.address() as AddressInfo).port,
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

/** A stage whose gateway relays files, and whose owner is a bot that the test sends and fetches through. */
export function useFileShop(isolated: boolean) {
  const files = { routers: [] as string[] };
  const heard = [];
  const shop = { valve: undefined as Awaited<ReturnType<typeof startValve>> };
  let router, bot;

  beforeAll(async () => {
    router = await startFileRouter();
    shop.valve = await startValve(router.port);
    files.routers.push(router.address.replace(/\d+$/, String(shop.valve.port)));
  });
  const { stage, newVisitor } = useStage({ isolated, gateway: { files } });
  beforeAll(async () => {
    bot = await startBot({
      router: stage.ownerRouter,
      store: new MemoryStore(),
      profile: { name: "Tea Shop" },
      fileRouters: [router.address],
      onMessage: (chat, message) => void heard.push({ chatId: chat.id, ...message }),
    });
  });
  afterEach(() => shop.valve.reset());
  afterAll(() => Promise.all([bot.close(), shop.valve.close(), router.close()]));

  /** With `greet`, the visitor has begun the conversation. */
  async function visitor({ greet = true, url = undefined as string } = {}) {
    const { context, name, visit } = await newVisitor();
    url ??= stage.page({ "data-address": bot.address });
    const widget = await visit(url);
    await widget.open();
    const messages = () => heard.filter(({ author }) => author === name);
    if (greet) {
      await widget.send("Hello", name);
      await expect.poll(messages).toHaveLength(1);
    }
    return {
      context,
      name,
      widget,
      messages,
      newTab: () => visit(url),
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

  return Object.assign(shop, { stage, visitor, ownerAddress: () => bot.address });
}

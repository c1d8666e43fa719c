import { randomBytes } from "node:crypto";
import { expect, it, onTestFinished } from "vitest";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { ChatClient } from "../../../src/chat/chatClient.js";
import { startBot } from "../../../src/server/bot/bot.js";
import { replayEvents } from "../../../src/server/bot/history.js";
import { directFileTransport } from "../../../src/server/fileRelay/directTransport.js";
import { nodeEnv } from "../../../src/server/platform/nodePrimitives.js";
import { Network } from "../../support/network.js";
import { fileRouter } from "../../xftp/support.js";
import { texts } from "./shop.js";

const bytesOf = async (blob) => Buffer.from(await blob.arrayBuffer());

it("fetches a visitor's first file and sends one back, byte for byte", async () => {
  const network = new Network(nodeEnv);
  const { address: router, openSocket } = await network.addRouter();
  const fileRouters = [(await fileRouter()).address];
  const bot = await startBot({
    router,
    openSocket,
    fileRouters,
    store: new MemoryStore(),
    profile: { name: "Acme" },
    async onMessage(chat, { text, file }) {
      const data = new Blob([(await bytesOf(await chat.fetchFile(file))).reverse()]);
      await chat.sendFile({ name: `re-${file.name}`, data }, `${text}: ${file.size}`);
      await chat.sendFile({ name: "empty", data: new Blob([]) }).catch(({ code }) => chat.reply(code));
      await chat.fetchFile({ id: "other" }).catch(({ code }) => chat.reply(code));
    },
  });
  const files = { transport: directFileTransport({ routers: fileRouters }) };
  const ann = await ChatClient.open({ address: bot.address, openSocket, store: new MemoryStore(), files });
  onTestFinished(async () => void (await ann.close(), await bot.close(), await network.close()));

  const bytes = randomBytes(70_000);
  await ann.sendFile({ name: "счёт.pdf", data: new Blob([bytes]) }, { name: "Ann", caption: "Look" });
  await expect.poll(() => texts(ann)).toEqual(["Look", "Look: 70000", "fileEmpty", "fileDeleted"]);
  const { id, attachment } = ann.state.items.find(({ text }) => text === "Look: 70000");
  expect(attachment.fileName).toBe("re-счёт.pdf");
  expect((await bytesOf(await ann.readFile(id))).equals(bytes.reverse())).toBe(true);
});

it.each([
  ["whole", {}, 0, ["image", "x.msg.file.descr"]],
  ["without a preview that does not fit", { image: "A".repeat(16_000) }, 0, ["file", "x.msg.file.descr"]],
  ["as its name once it has expired", {}, 49, ["text"]],
  ["as its name if it was cancelled", { gone: true }, 0, ["text"]],
])("replays a file %s", (_, changes, hours, expected) => {
  const description = { text: "party: recipient", partNo: 1, complete: true };
  const file = { type: "image", image: "A", fileName: "a.png", fileSize: 1, description, ...changes };
  const ctx = { env: { clock: { now: () => hours * 3_600_000 } } };
  const events = replayEvents(ctx, { msgId: "m", memberId: "a", memberName: "Ann", time: 0, text: "", file });
  expect(events.map(({ params: { msg } }) => msg.params.content?.type ?? msg.event)).toEqual(expected);
});

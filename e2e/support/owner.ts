import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { startBot } from "../../src/server/bot/bot.js";

/** A PNG of one pixel. */
const LOGO =
  "data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

export const TEA_SHOP = { name: "Tea Shop", image: LOGO, welcome: "Welcome! Ask us about tea." };

/** A business that answers each question with "Answer to …", and notes what every visitor says. */
export async function startOwner(router: string, profile = TEA_SHOP) {
  const heard: { chatId: number; author: string; text: string }[] = [];
  const bot = await startBot({
    router,
    store: new MemoryStore(),
    profile,
    onMessage(chat, { author, text }) {
      heard.push({ chatId: chat.id, author, text });
      if (text.endsWith("?")) chat.reply(`Answer to ${text.slice(0, -1)}`);
    },
  });
  const from = (visitor: string) => heard.filter(({ author }) => author === visitor);
  const chatsWith = (visitor: string) => [...new Set(from(visitor).map(({ chatId }) => chatId))];
  return {
    address: bot.address,
    chatsWith,
    heardFrom: (visitor: string) => from(visitor).map(({ text }) => text),
    wasLeftBy: async (visitor: string) => !(await bot.withChat(chatsWith(visitor)[0], () => undefined)),
    tell: (visitor: string, text: string) =>
      bot.withChat(chatsWith(visitor).at(-1), (chat) => chat.reply(text)),
    close: () => bot.close(),
  };
}

// The bot under measurement. It reports its address, and then its peak memory whenever it is asked.

import { defaultBotConfig } from "../../src/server/bot/config.js";
import { startSupportBot } from "../../src/server/bot/supportBot.js";

const [router, dataDir] = process.argv.slice(2);
const limits = { ...defaultBotConfig.limits, requestsPerMinute: Infinity };
const bot = await startSupportBot({
  router,
  dataDir,
  config: { ...defaultBotConfig, answers: [{ keywords: ["question"], reply: "answer" }], limits },
});
process.on("message", () => process.send(process.resourceUsage().maxRSS / 1024));
process.send(bot.address);

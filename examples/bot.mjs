import { LevelStore, startBot } from "simplex-web-widget/node";

const orders = new Map([["1042", "It left us today."]]);

const bot = await startBot({
  router: process.argv[2],
  store: await LevelStore.open("bot-data"),
  profile: { name: "Acme Support", welcome: "Hello! What is your order number?" },
  onMessage(chat, { from, text }) {
    if (from === "agent" || chat.agents.length > 0 || chat.waiting) return;
    const status = orders.get(text.trim());
    if (status) chat.reply(status);
    else if (chat.addAgent()) chat.reply("I cannot find that order, so I have called a colleague.");
    else chat.reply("I cannot find that order. The first colleague who is available will look into it.");
  },
});

console.log(`Address: ${bot.address}`);
console.log(`Agent link: ${await bot.enrolmentLink()}`);

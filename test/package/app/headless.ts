// A user's Node program. It asks one question and prints the answer.

import { ChatClient, type ChatState, MemoryStore } from "simplex-web-widget";
import { nodeEnv, startGateway, webSocket } from "simplex-web-widget/node";

const [address = "", gateway = ""] = process.argv.slice(2);
const chat = await ChatClient.open({
  address,
  store: new MemoryStore(),
  env: nodeEnv,
  openSocket: webSocket(gateway),
});
const answered = new Promise<string>((resolve) => {
  chat.subscribe(({ items }: ChatState) => {
    for (const item of items)
      if (item.type === "message" && item.text.includes("working day")) resolve(item.text);
  });
});
await chat.send("How long does shipping take?", { name: "Sam" });
console.log(await answered);
await chat.close();

// @ts-expect-error The types are real ones, not `any`.
export const mistyped = () => startGateway({ router: 1 });

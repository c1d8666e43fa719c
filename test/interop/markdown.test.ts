// The owner sees a message as the app formats it, so the visitor must see the same.

import { expect, test } from "vitest";
import { parseMarkdown } from "../../src/chat/markdown.js";
import { startSimplexChat, startSmpServer } from "./support/index.js";

const OUR_NAMES = {
  strikeThrough: "strike",
  snippet: "code",
  uri: "link",
  hyperLink: "link",
  email: "link",
  phone: "link",
  // The widget cannot look up SimpleX names such as #news, so it leaves them plain.
  simplexName: "",
};

const TEXTS = [
  "nothing special, 2 * 3 * 4 = 24",
  "a *big deal*, _so_ ~not~ `x *y*`",
  "*a*_b_. * not bold * and *not either",
  "snake_case_name and 5*6*7",
  "*one\n*two*\n\n_three_",
  "pin #12 34# and ##x### but # no #",
  "order #1234 and #5678",
  "!1 stop! !g go! !blue sky! !4 sun! !5 sea! !6 m! !- aside!",
  "Hi! Welcome! !7 no! !1 no !",
  "see https://shop.example/a?b=c&d=e#f, then http://shop.example/a_(b).",
  "(https://shop.example) www.shop.example. shop.example!",
  "[our prices](https://shop.example/prices) and [bank.example](https://shop.example)",
  "write to help@shop.example, or call +44 20 7946 0958.",
  "(555) 123-4567 or 555-123-4567, 12345, 2026-12-20, 1.50",
  "ask @alex or @'Alex B', not @ all",
  "try /help or /'order 12', and/or 1/2",
  "/order 12 teas",
  "*привет* _مرحبا_ ~你好~ `🙂`",
];

/** Text with each formatted span as `{format text}`. */
const outline = (spans) => spans.map(({ text, format }) => (format ? `{${format} ${text}}` : text)).join("");

test("markdown is read as the app reads it", async () => {
  const app = await startSimplexChat({ name: "Shop", routers: [await startSmpServer()] });
  const { chat } = await app.createGroup({ displayName: "Notes" });
  for (const text of TEXTS) {
    const { formattedText = [{ text }] } = await app.send(chat, text);
    const inApp = formattedText.map(({ text, format }) => ({
      text: format?.showText ?? text,
      format: format && (format.color ?? OUR_NAMES[format.type] ?? format.type),
    }));
    expect.soft(outline(parseMarkdown(text))).toBe(outline(inApp));
  }
});

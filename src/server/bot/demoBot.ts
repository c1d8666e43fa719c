// The sample shop's bot, with one agent whose replies are typed in the terminal.

import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { MAX_PREVIEW_LENGTH } from "../../chat/files/fileTypes.js";
import { errorMessage } from "../../smp/errors.js";
import { LevelStore } from "../platform/levelStore.js";
import { printable } from "../text/terminal.js";
import type { BotChat, BotMessage, BotProfile } from "./botTypes.js";
import { type Answer, defaultBotConfig } from "./config/settings.js";
import { startSupportBot } from "./supportBot.js";
import { TerminalAgent } from "./terminalAgent.js";

const AGENT_NAME = "Alex";

/** These go to the bot, and anything else to the visitor. */
const TEAM_COMMAND = /^\/(list|join|away|back|help)\b/i;

const answers: Answer[] = [
  {
    command: "shipping",
    label: "Shipping",
    keywords: ["shipping", "ship", "delivery", "deliver", "order"],
    reply: "Orders leave us within *one working day* and take two to four days to arrive.",
  },
  {
    command: "returns",
    label: "Returns",
    keywords: ["return", "returns", "refund"],
    reply: "You can send anything back within *30 days* for a full refund.",
  },
  {
    keywords: ["private", "privacy", "encrypted", "secure"],
    reply: "This chat is end-to-end encrypted. The keys were made in your browser, and you need no account.",
  },
];

/** Shows files in both directions to someone who has no app. */
async function returnFile(chat: BotChat, { from, file }: BotMessage): Promise<void> {
  if (!file || from !== "visitor") return;
  try {
    const data = await chat.fetchFile(file);
    const type = (file.image?.length ?? 0) > MAX_PREVIEW_LENGTH ? "file" : file.type;
    await chat.sendFile({ ...file, type, data }, `I decrypted ${data.size} bytes, and here they are again.`);
  } catch (error) {
    chat.reply(`I could not send that file back: ${errorMessage(error)}`);
  }
}

export interface DemoBotOptions {
  readonly router: string;
  readonly dataDir: string;
  readonly profile: BotProfile;
  readonly fileRouters?: readonly string[];
  readonly input: NodeJS.ReadableStream;
  readonly print: (line: string) => void;
}

export interface DemoBot {
  readonly address: string;
  close(): Promise<void>;
}

export async function startDemoBot({
  router,
  dataDir,
  profile,
  fileRouters,
  input,
  print,
}: DemoBotOptions): Promise<DemoBot> {
  const config = {
    ...defaultBotConfig,
    ...profile,
    answers,
    fallback: "I am the shop's bot. Ask me about /shipping or /returns, or send /human to talk to a person.",
    human: {
      ...defaultBotConfig.human,
      reply: `I have called ${AGENT_NAME}. To answer as ${AGENT_NAME}, type in the terminal that runs this demo.`,
    },
  };
  const bot = await startSupportBot({
    router,
    dataDir: join(dataDir, "bot"),
    config,
    fileRouters,
    onMessage: returnFile,
  });
  let agent: TerminalAgent | undefined;
  let showNotes = false;
  try {
    agent = new TerminalAgent({
      router,
      store: await LevelStore.open(join(dataDir, "agent")),
      name: AGENT_NAME,
      print,
      onNote(text) {
        if (showNotes) for (const line of text.split("\n")) print(`  ${printable(line)}`);
      },
    });
    await agent.start();
    if ((await bot.agents()).length === 0) await agent.enrol(await bot.enrolmentLink());
    // The first visitor may ask for a human at once.
    while ((await bot.agents()).length === 0) await setTimeout(20);
  } catch (error) {
    await Promise.all([agent?.close(), bot.close()]);
    throw error;
  }

  // In line mode the terminal itself edits the line and turns Ctrl-C into a signal.
  const lines = createInterface({ input, terminal: false }).on("line", (line) => {
    if (!line.trim()) return;
    const forBot = TEAM_COMMAND.test(line);
    showNotes ||= forBot;
    (forBot ? agent.tellBot(line) : agent.send(line)).then(
      (sent) => sent || print("Nobody is listening yet. Send /human in the widget first."),
      (error: unknown) => print(`Not sent: ${errorMessage(error)}`),
    );
  });
  return {
    address: bot.address,
    async close() {
      lines.close();
      await Promise.all([agent.close(), bot.close()]);
    },
  };
}

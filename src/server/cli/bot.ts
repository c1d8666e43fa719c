import { defaultBotConfig, readBotConfig } from "../bot/config.js";
import { startSupportBot } from "../bot/supportBot.js";
import { defineCommand, flag, optional, required, withDefault } from "./command.js";
import { print, runService } from "./service.js";
import { DATA_ROOT, routerUri, text } from "./values.js";

const listed = (names: readonly string[]): string => names.join(", ") || "none";

export const bot = defineCommand({
  summary: "Runs the support bot, and prints its business address",
  options: {
    router: required("URI", routerUri, "The bot's router, smp://keyhash[:password]@host[:port]"),
    data: withDefault("DIR", text, `${DATA_ROOT}/bot`, "Where its keys and chats are kept"),
    config: optional("FILE", text, "Its name, logo, welcome message and answers, in JSON"),
    enrol: flag("Print a one-time link for a new agent, as it does anyway while there is none"),
    removeAgent: optional("NAME", text, "Remove this agent from the team and from every chat"),
  },
  run: ({ router, data, config, enrol, removeAgent }) =>
    runService(async (onStop) => {
      const started = await startSupportBot({
        router,
        dataDir: data,
        config: config === undefined ? defaultBotConfig : await readBotConfig(config),
        log: print,
      });
      onStop(() => started.close());
      if (removeAgent !== undefined && !(await started.removeAgent(removeAgent))) {
        throw new Error(
          `no agent is named ${removeAgent}; the agents are: ${listed(await started.agents())}`,
        );
      }
      print(`Address: ${started.address}`);
      const agents = await started.agents();
      print(`Agents:  ${listed(agents)}`);
      if (enrol || agents.length === 0) {
        print(
          "To become an agent, open this one-time link in the SimpleX app within a day. Keep it private:",
        );
        print(await started.enrolmentLink());
      }
    }),
});

import { backUp, serveBackups } from "../bot/backup.js";
import type { Bot } from "../bot/botTypes.js";
import { type BotConfig, defaultBotConfig, readBotConfig } from "../bot/config.js";
import { describeHours } from "../bot/config/hours.js";
import {
  followConfig,
  lastConfigFile,
  rememberConfigFile,
  requireDefaultProfile,
} from "../bot/config/source.js";
import { serveHealth } from "../bot/health.js";
import { startSupportBot } from "../bot/supportBot.js";
import { errorMessage } from "../../smp/errors.js";
import { LevelStore } from "../platform/levelStore.js";
import { ConfigError } from "../text/configFile.js";
import { printQrCode } from "../text/qrCode.js";
import {
  defineCommand,
  flag,
  optional,
  positional,
  UsageError,
  type Values,
  withDefault,
} from "./command.js";
import { type OnStop, print, runService, warn } from "./service.js";
import { DATA_ROOT, port, routerUri, text } from "./values.js";

const options = {
  router: optional(
    "URI",
    routerUri,
    "The bot's router, smp://keyhash[:password]@host[:port]. Needed to run it",
  ),
  data: withDefault("DIR", text, `${DATA_ROOT}/bot`, "Where its keys and chats are kept"),
  config: optional(
    "FILE",
    text,
    "Its name, logo, answers and hours, in JSON (default: the file of the last start)",
  ),
  enrol: flag("Print a one-time link for a new agent, as it does anyway while there is none"),
  removeAgent: optional("NAME", text, "Remove this agent from the team and from every chat"),
  newAddress: flag("Make a new address if the router has lost or blocked the old one"),
  healthPort: optional("N", port, "Serve /healthz on this port"),
  healthHost: withDefault("HOST", text, "127.0.0.1", "The address for --health-port"),
  check: flag("Only test the config file, and print it as it was understood"),
  file: positional(optional("FILE", text, "The file for --check, in place of --config")),
  backup: optional("DIR", text, "Only copy the data into this new folder, even while the bot runs"),
};

const listed = (names: readonly string[]): string => names.join(", ") || "none";

function describeConfig({ name, description, image, answers, human, hours }: BotConfig): string[] {
  const triggers = answers.map(({ command, keywords }) =>
    [...(command ? [`/${command}`] : []), ...keywords.map((keyword) => `"${keyword}"`)].join(", "),
  );
  return [
    `Name: ${name}${description ? ` (${description})` : ""}`,
    ...(image ? [`Logo: ${image.length} characters in the profile`] : []),
    ...triggers.map((trigger) => `Answers to: ${trigger}`),
    `Calls the team: ${human.when === "always" ? "always" : "when asked"}${human.challenge ? ", after a sum" : ""}`,
    ...(hours ? describeHours(hours, Date.now()) : ["Hours: always open"]),
  ];
}

async function readLastConfig(path: string): Promise<BotConfig> {
  print(`No --config was given: using ${path}, as at the last start.`);
  return readBotConfig(path).catch((error: unknown) => {
    throw new ConfigError(
      `${errorMessage(error)}. This data had that config: mend it, or name another with --config`,
    );
  });
}

async function introduce(bot: Bot, { enrol, removeAgent }: Values<typeof options>): Promise<void> {
  if (removeAgent !== undefined && !(await bot.removeAgent(removeAgent)))
    warn(`--remove-agent: no agent is named ${removeAgent}, so nobody was removed.`);
  print(`Address: ${bot.address}`);
  const agents = await bot.agents();
  print(`Agents:  ${listed(agents)}`);
  // One code at a time, so that a phone cannot scan the wrong one.
  if (!enrol && agents.length > 0) {
    printQrCode(bot.address);
    return;
  }
  const link = await bot.enrolmentLink();
  print("To become an agent, open this one-time link in the SimpleX app within a day. Keep it private:");
  print(link);
  printQrCode(link);
}

async function serve(router: string, values: Values<typeof options>, onStop: OnStop): Promise<void> {
  const { data, newAddress, healthPort, healthHost } = values;
  let onHangUp = (): void => print("There is no config file to reload.");
  process.on("SIGHUP", () => onHangUp());
  let problems = (): string[] => ["starting"];
  if (healthPort !== undefined) {
    const health = await serveHealth(healthHost, healthPort, () => problems());
    onStop(() => health.close());
    print(`Health:  ${health.url}`);
  }
  const given = values.config === undefined ? undefined : await readBotConfig(values.config);
  const store = await LevelStore.open(data);
  onStop(() => store.close());
  const last = await lastConfigFile(store);
  const path = values.config ?? (last || undefined);
  const config = given ?? (path === undefined ? defaultBotConfig : await readLastConfig(path));
  if (path !== undefined) await rememberConfigFile(store, path);
  onStop(await serveBackups(store, data));
  const bot = await startSupportBot({
    router,
    dataDir: store,
    config,
    newAddress,
    log: print,
    checkPublished: path === undefined && last === undefined ? requireDefaultProfile : undefined,
    onCreated(created) {
      onStop(() => created.close());
      problems = () => created.problems();
      if (path === undefined) return;
      const following = followConfig(path, config, (next) => created.configure(next), print);
      onStop(() => Promise.resolve().then(() => following.stop()));
      onHangUp = () => void following.reload();
    },
  });
  if (path === undefined) await rememberConfigFile(store);
  await introduce(bot, values);
}

export const bot = defineCommand({
  summary: "Runs the support bot, and prints its business address",
  options,
  async run(values) {
    const { router, data, file, config = file, check, backup } = values;
    if (file !== undefined && !check)
      throw new UsageError("unexpected argument: values follow their --option");
    if (check) {
      if (config === undefined) throw new UsageError("--check needs --config FILE");
      for (const line of describeConfig(await readBotConfig(file ?? config))) print(line);
    } else if (backup !== undefined) {
      await backUp(data, backup);
      print(`Backed up to ${backup}. It holds the bot's private keys.`);
    } else if (router === undefined) throw new UsageError("--router is required");
    else await runService((onStop) => serve(router, values, onStop));
  },
});

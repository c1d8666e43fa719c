// Which config file a bot runs on, and following that file while it runs.

import { resolve } from "node:path";
import { Database } from "../../../agent/store/database.js";
import type { Store } from "../../../agent/store/store.js";
import { parseLinkData } from "../../../chat/chatProtocol/linkData.js";
import type { Bytes } from "../../../smp/bytes.js";
import { type Reloader, reloadOnChange } from "../../gateway/reloading.js";
import { ConfigError } from "../../text/configFile.js";
import { readBotConfig } from "../config.js";
import { marks } from "../records.js";
import { type BotConfig, defaultBotConfig } from "./settings.js";

const KEY = "configFile";

/** The file of the last start: empty if it had none, and undefined if the data does not say. */
export const lastConfigFile = (store: Store): Promise<string | undefined> =>
  new Database(store).transaction((tx) => tx.get(marks, KEY));

export const rememberConfigFile = (store: Store, path?: string): Promise<void> =>
  new Database(store).transaction((tx) => tx.put(marks, KEY, path === undefined ? "" : resolve(path)));

/** For data that does not say whether it had a config: what visitors see now does. */
export function requireDefaultProfile(linkData: Bytes): void {
  const { profile, message } = parseLinkData(linkData);
  if (profile?.displayName === defaultBotConfig.name && message?.text === defaultBotConfig.welcome) return;
  throw new ConfigError(
    `this bot is live as "${profile?.displayName ?? ""}", and the defaults would replace that: name its file with --config`,
  );
}

/** Calls `apply` when the file or its logo changes. If either has a mistake, the old config stays. */
export function followConfig(
  path: string,
  first: BotConfig,
  apply: (config: BotConfig) => void,
  log: (line: string) => void,
): Reloader {
  let logoWatch: Reloader | undefined;
  const watchLogo = ({ logo }: BotConfig): void => {
    logoWatch?.stop();
    logoWatch = reloadOnChange(
      "logo",
      logo ? [logo] : [],
      () => fileWatch.reload(),
      () => undefined,
    );
  };
  const load = async (): Promise<void> => {
    const config = await readBotConfig(path);
    apply(config);
    watchLogo(config);
  };
  const fileWatch = reloadOnChange("config", [path], load, log);
  watchLogo(first);
  return {
    reload: () => fileWatch.reload(),
    stop() {
      fileWatch.stop();
      logoWatch?.stop();
    },
  };
}

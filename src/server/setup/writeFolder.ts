import { mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { ConfigError } from "../text/configFile.js";
import { installScript } from "./installScript.js";
import { BOT_SERVICE, FILES, GATEWAY_SERVICE, type Plan } from "./plan.js";
import { botUnit, caddyfile, gatewayUnit } from "./units.js";

/** The folder must be new, empty or one that `setup` wrote, so that nobody's own Caddyfile is replaced. */
export async function prepareFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const present = await readdir(folder);
  const ours = [`${GATEWAY_SERVICE}.service`, FILES.botData].some((name) => present.includes(name));
  if (!ours && present.some((name) => name !== FILES.botConfig)) {
    throw new ConfigError(`${folder} holds other files: name a new folder with --out`);
  }
}

export async function writeFolder(folder: string, plan: Plan, tag: string): Promise<void> {
  const files = {
    [`${GATEWAY_SERVICE}.service`]: gatewayUnit(plan),
    ...(plan.bot && { [`${BOT_SERVICE}.service`]: botUnit(plan) }),
    [FILES.caddy]: caddyfile(plan),
    [FILES.install]: installScript(plan),
    [FILES.tag]: `${tag}\n`,
  };
  for (const [name, content] of Object.entries(files)) await writeFile(join(folder, name), content);
}

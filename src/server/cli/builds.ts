// Which build of the browser's files a command serves or pins.

import { readFile } from "node:fs/promises";
import { errorMessage } from "../../smp/errors.js";
import type { GatewayOptions } from "../gateway/gatewayTypes.js";
import { type Build, readRelease, type Release, requireBuild, type ScriptName } from "../gateway/release.js";
import { packagePath } from "../platform/packageFiles.js";
import { ConfigError } from "../text/configFile.js";
import { flag, optional, type Values } from "./command.js";
import { text } from "./values.js";

export const buildOptions = {
  dist: optional("DIR", text, "Another build than this package's own dist/"),
  widget: optional("FILE", text, "Another build of widget.js alone"),
};

export const isolatedOption = flag("Use embed.js, which keeps the chat in a frame on the gateway's origin");

export interface ChosenBuild extends Pick<GatewayOptions, "dist" | "widget"> {
  readonly release: Release;
}

export async function chooseBuild(chosen: Values<typeof buildOptions>): Promise<ChosenBuild> {
  const { dist = packagePath("dist") } = chosen;
  const unreadable = (error: unknown): never => {
    throw new ConfigError(`cannot read the widget: ${errorMessage(error)}`);
  };
  const widget = chosen.widget === undefined ? undefined : await readFile(chosen.widget).catch(unreadable);
  const release = await readRelease(dist, widget);
  requireBuild(release, "widget.js");
  return { dist, widget, release };
}

/** The frame loads one language whatever the tag, so only widget.js has a smaller build for English. */
export function scriptName(isolated: boolean, locale?: string): ScriptName {
  if (isolated) return "embed.js";
  return /^en\b/i.test(locale ?? "") ? "widget.en.js" : "widget.js";
}

/** Beside the gateway's WebSocket, under any prefix that a proxy gives both. */
export function pageUrl(gateway: string, path: string): string {
  const { origin, pathname } = new URL(gateway.replace(/^ws/, "http"));
  return `${origin}${pathname.replace(/\/?$/, "/")}${path}`;
}

export const pinned = (gateway: string, { name, integrity }: Build): Record<"src" | "integrity", string> => ({
  src: pageUrl(gateway, name),
  integrity,
});

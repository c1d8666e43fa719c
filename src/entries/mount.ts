// Mounts the widget from code. Importing this module does nothing, so it is safe in server-side rendering.

import type { Config } from "../link/config.js";
import type { Handle } from "../page/mount.js";
import type { Strings } from "../ui/locales/en.js";
import { locales } from "../ui/locales/index.js";
import { mountInPage } from "./inPage.js";
import { mountIsolated } from "./isolated.js";

export interface WidgetConfig extends Config {
  readonly strings?: Partial<Strings>;
}

export type WidgetHandle = Handle<WidgetConfig>;

export interface MountConfig extends WidgetConfig {
  /** Runs the chat in a frame from `gateway`, as embed.js does. The gateway must have this package's build. */
  readonly isolated?: boolean;
}

export function mountWidget(config: MountConfig): WidgetHandle {
  // A caller without types may pass anything, and is told so further on.
  if (!("isolated" in Object(config))) return mountInPage(config, locales);
  const { isolated, ...options } = config;
  return isolated ? mountIsolated(options) : mountInPage(options, locales);
}

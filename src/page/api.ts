// What a script tag does: it reads its own attributes and provides `window.SimplexWidget`.

import { type Config, configFromAttributes } from "../link/config.js";
import { report } from "../link/report.js";
import type { Handle } from "./mount.js";

interface Api {
  /** Each call is `[method, argument]`, the form in which calls wait for the script. */
  push(...calls: unknown[]): void;
}

const HANDLE_METHODS = [
  "open",
  "close",
  "toggle",
  "update",
  "setDarkMode",
  "setDraft",
  "reset",
  "destroy",
] as const;

/** The calls in `waiting` get a task of their own, to keep the script's short, unless another call comes first. */
function createApi(mount: (config: Config) => Handle, waiting: unknown[]): Api {
  let widget: Handle | undefined;

  function push(...calls: unknown[]): void {
    waiting.push(...calls);
    while (waiting.length > 0) {
      const [method, argument] = [waiting.shift()].flat();
      // A tag starts the widget, or else changes the options of the one that is there.
      run(method === "tag" ? (widget ? "update" : "init") : method, argument);
    }
  }

  function run(method: unknown, argument: unknown): void {
    const handleMethod = HANDLE_METHODS.find((name) => name === method);
    if (method === "init") {
      widget?.destroy();
      widget = mount(argument as Config);
    } else if (!handleMethod) report(`unknown method ${JSON.stringify(method)}`);
    else if (widget) widget[handleMethod](argument as never);
    else if (method !== "destroy") report(`${handleMethod}() needs data-address or init() first`);
    if (method === "destroy") widget = undefined;
  }

  setTimeout(() => push());
  const methods = ["init", ...HANDLE_METHODS].map(
    (name) => [name, (arg: unknown) => push([name, arg])] as const,
  );
  return { ...Object.fromEntries(methods), push };
}

/** Only while the script first runs. A module script has no `currentScript`. */
export const ownTag = (): HTMLScriptElement | null =>
  (document.currentScript as HTMLScriptElement | null) ?? document.querySelector("script[data-address]");

export function startFromTag(mount: (config: Config) => Handle): void {
  const page = window as { SimplexWidget?: Api | unknown[] };
  const found = page.SimplexWidget;
  const config = configFromAttributes(ownTag()?.dataset ?? {});
  const calls = Object.keys(config).length > 0 ? [["tag", config]] : [];
  // A second copy of the script, or the same one run again by Turbo, works through the first.
  if (found && "init" in found) found.push(...calls);
  else
    page.SimplexWidget = createApi(mount, [...calls, ...(Array.isArray(found) ? (found as unknown[]) : [])]);
}

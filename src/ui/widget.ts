// The entry of widget.js: it reads its own script tag and provides `window.SimplexWidget`.

import { configFromAttributes, report, type WidgetConfig } from "./config.js";
import { mountWidget, type WidgetHandle } from "./host/mount.js";

interface Api {
  /** Each call is `[method, argument]`, the form in which calls wait for the script. */
  push(...calls: unknown[]): void;
}

const HANDLE_METHODS = ["open", "close", "toggle", "update", "setDarkMode", "destroy"] as const;

function createApi(): Api {
  let widget: WidgetHandle | undefined;

  function run(method: unknown, argument: unknown): void {
    const handleMethod = HANDLE_METHODS.find((name) => name === method);
    if (method === "init") {
      widget?.destroy();
      widget = mountWidget(argument as WidgetConfig);
    } else if (!handleMethod) report(`unknown method ${JSON.stringify(method)}`);
    else if (widget) widget[handleMethod](argument as never);
    else if (method !== "destroy") report(`${handleMethod}() needs data-address or init() first`);
    if (method === "destroy") widget = undefined;
  }

  return {
    ...Object.fromEntries(
      ["init", ...HANDLE_METHODS].map((name) => [name, (arg: unknown) => run(name, arg)]),
    ),
    push(...calls) {
      for (const call of calls) {
        const [method, argument] = [call].flat();
        run(method, argument);
      }
    },
  };
}

const page = window as { SimplexWidget?: Api | unknown[] };
const found = page.SimplexWidget;
// A second copy of the script, or the same one run again by Turbo, works through the first.
const loadedBefore = !!found && "init" in found;
const api = loadedBefore ? (found as Api) : (page.SimplexWidget = createApi());

// A module script has no `currentScript`.
const tag = document.currentScript ?? document.querySelector<HTMLElement>("script[data-address]");
const config = configFromAttributes(tag?.dataset ?? {});
if (Object.keys(config).length > 0) {
  api.push([loadedBefore && document.querySelector("simplex-widget") ? "update" : "init", config]);
}
if (Array.isArray(found)) api.push(...found);

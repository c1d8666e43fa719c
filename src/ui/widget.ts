// The entry of widget.js: it reads its own script tag and provides `window.SimplexWidget`.

import { configFromAttributes, report, type WidgetConfig } from "./config.js";
import { mountWidget, type WidgetHandle } from "./host/mount.js";

interface Api {
  /** Each call is `[method, argument]`, the form in which calls wait for the script. */
  push(...calls: unknown[]): void;
}

const HANDLE_METHODS = ["open", "close", "toggle", "update", "setDarkMode", "destroy"] as const;

/** The calls in `waiting` get a task of their own, to keep the script's short, unless another call comes first. */
function createApi(waiting: unknown[]): Api {
  let widget: WidgetHandle | undefined;

  function push(...calls: unknown[]): void {
    waiting.push(...calls);
    while (waiting.length > 0) {
      const [method, argument] = [waiting.shift()].flat();
      run(method, argument);
    }
  }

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

  setTimeout(() => push());
  const methods = ["init", ...HANDLE_METHODS].map(
    (name) => [name, (arg: unknown) => push([name, arg])] as const,
  );
  return { ...Object.fromEntries(methods), push };
}

const page = window as { SimplexWidget?: Api | unknown[] };
const found = page.SimplexWidget;
// A module script has no `currentScript`.
const tag = document.currentScript ?? document.querySelector<HTMLElement>("script[data-address]");
const config = configFromAttributes(tag?.dataset ?? {});
const configured = Object.keys(config).length > 0;

if (found && "init" in found) {
  // A second copy of the script, or the same one run again by Turbo, works through the first.
  const api = found as Api;
  api.push();
  if (configured) api.push([document.querySelector("simplex-widget") ? "update" : "init", config]);
} else {
  const early: unknown[] = Array.isArray(found) ? found : [];
  page.SimplexWidget = createApi(configured ? [["init", config], ...early] : early);
}

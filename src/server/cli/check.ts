import { checkVisitorPath } from "./checkSteps.js";
import { defineCommand, optional } from "./command.js";
import { print } from "./service.js";
import {
  addressArgument,
  gatewayOption,
  homeRouterOption,
  readWidget,
  siteOrigin,
  widgetOption,
} from "./values.js";

export const check = defineCommand({
  summary: "Tries each step that a visitor needs, and names the one that fails",
  options: {
    address: addressArgument,
    gateway: gatewayOption,
    router: homeRouterOption,
    origin: optional(
      "ORIGIN",
      siteOrigin,
      "The site that will show the widget, such as https://shop.example",
    ),
    widget: widgetOption,
  },
  async run({ widget, ...target }) {
    const steps = checkVisitorPath({ ...target, script: await readWidget(widget) });
    for await (const { status, step, detail, mend } of steps) {
      print(`${status.padEnd(5)} ${step.padEnd(17)} ${detail}`);
      if (mend) print(`      To mend it: ${mend}`);
      if (status === "FAIL") throw new Error(`check failed at "${step}": ${detail}`);
    }
    print("A visitor can reach this address.");
  },
});

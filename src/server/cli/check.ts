import { requireBuild } from "../gateway/release.js";
import { cspSources } from "../text/scriptTag.js";
import { buildOptions, chooseBuild, isolatedOption, pinned, scriptName } from "./builds.js";
import { checkVisitorPath } from "./checkSteps.js";
import { defineCommand, optional } from "./command.js";
import { print } from "./service.js";
import { addressArgument, gatewayOption, homeRouterOption, siteOrigin } from "./values.js";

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
    isolated: isolatedOption,
    ...buildOptions,
  },
  async run({ dist, widget, ...target }) {
    const { gateway, isolated } = target;
    const { release } = await chooseBuild({ dist, widget });
    const { src } = pinned(gateway, requireBuild(release, scriptName(isolated)));
    const steps = checkVisitorPath({ ...target, release });
    for await (const { status, step, detail, mend } of steps) {
      print(`${status.padEnd(5)} ${step.padEnd(17)} ${detail}`);
      if (mend) print(`      To mend it: ${mend}`);
      if (status === "FAIL") throw new Error(`check failed at "${step}": ${detail}`);
    }
    print(
      `A page with a Content-Security-Policy needs: ${cspSources({ src, gateway }, isolated).join("; ")}`,
    );
    print("A visitor can reach this address.");
  },
});

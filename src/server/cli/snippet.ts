import { cleanAddress, parseAddress } from "../../chat/addresses.js";
import { identifyBuild } from "../gateway/builds.js";
import { cspSources, scriptTag } from "../text/scriptTag.js";
import { defineCommand, optional } from "./command.js";
import { warn } from "./service.js";
import {
  addressArgument,
  buildUrl,
  gatewayOption,
  homeRouterOption,
  isInsecure,
  readWidget,
  scriptUrl,
  widgetOption,
} from "./values.js";

export const snippet = defineCommand({
  summary: "Prints the script tag with its integrity hash, and the CSP that it needs",
  options: {
    address: addressArgument,
    gateway: gatewayOption,
    router: homeRouterOption,
    src: optional("URL", scriptUrl, "Where you serve widget.js (default: the gateway's URL for this build)"),
    widget: widgetOption,
  },
  async run({ address, gateway, router, src, widget }) {
    // A tag for an address that cannot work is worse than no tag.
    parseAddress(address);
    const build = identifyBuild(await readWidget(widget));
    const tag = {
      src: src ?? buildUrl(gateway, build),
      integrity: build.integrity,
      address: cleanAddress(address),
      router,
      gateway,
    };
    // In a comment, so that the whole output can be pasted into a page.
    const csp = cspSources(tag).map((line) => `  ${line};\n`);
    console.log(
      `${scriptTag(tag)}\n<!-- If the page has a Content-Security-Policy, add these sources to it:\n${csp.join("")}-->`,
    );
    for (const url of [gateway, src]) {
      if (url && isInsecure(url)) warn(`Warning: an https:// page may not use ${url}, which has no TLS.`);
    }
  },
});

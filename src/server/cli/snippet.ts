import { cleanAddress, parseAddress } from "../../chat/addresses.js";
import { requireBuild } from "../gateway/release.js";
import { tagWithCsp } from "../text/scriptTag.js";
import { buildOptions, chooseBuild, isolatedOption, pinned, scriptName } from "./builds.js";
import { defineCommand, optional } from "./command.js";
import { warn } from "./service.js";
import {
  addressArgument,
  gatewayOption,
  homeRouterOption,
  isInsecure,
  languageTag,
  scriptUrl,
} from "./values.js";

export const snippet = defineCommand({
  summary: "Prints the script tag with its integrity hash, and the CSP that it needs",
  options: {
    address: addressArgument,
    gateway: gatewayOption,
    router: homeRouterOption,
    isolated: isolatedOption,
    locale: optional(
      "TAG",
      languageTag,
      "The chat's language. With en, the tag loads the smaller widget.en.js",
    ),
    src: optional("URL", scriptUrl, "Where you serve the script (default: the gateway's URL for this build)"),
    ...buildOptions,
  },
  async run({ address, gateway, router, isolated, locale, src, ...chosen }) {
    // A tag for an address that cannot work is worse than no tag.
    parseAddress(address);
    const { release } = await chooseBuild(chosen);
    const script = pinned(gateway, requireBuild(release, scriptName(isolated, locale)));
    const data = { address: cleanAddress(address), router, gateway, locale };
    console.log(tagWithCsp({ ...script, ...(src && { src }), ...data }, isolated));
    for (const url of [gateway, src]) {
      if (url && isInsecure(url)) warn(`Warning: an https:// page may not use ${url}, which has no TLS.`);
    }
    if (new URL(gateway).pathname === "/chat") {
      warn(
        "Warning: /chat is usually the gateway's chat page. Leave it out, unless a proxy puts the gateway there.",
      );
    }
  },
});

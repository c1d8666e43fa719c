// embed.js: the page's half alone. The window comes in a frame from the gateway.

import { ownTag, startFromTag } from "../page/api.js";
import { mountIsolated } from "./isolated.js";

const scriptUrl = ownTag()?.src;
startFromTag((config) => mountIsolated(config, scriptUrl));

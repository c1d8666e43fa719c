// widget.js: the page's half and the window, in ten languages.

import { startFromTag } from "../page/api.js";
import { mountInPage } from "./inPage.js";
import { locales } from "../ui/locales/index.js";

startFromTag((config) => mountInPage(config, locales));

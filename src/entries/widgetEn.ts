// widget.en.js: widget.js with English alone.

import { startFromTag } from "../page/api.js";
import { en } from "../ui/locales/en.js";
import { mountInPage } from "./inPage.js";

startFromTag((config) => mountInPage(config, { en }));

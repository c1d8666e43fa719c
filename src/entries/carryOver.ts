// The chat window for embed.js to run in the page, for a visitor whose conversation began under widget.js.

import { hasPageConversation } from "../browser/pageConversation.js";
import { createSession } from "../browser/session.js";
import type { FindWindow } from "../page/carryOver.js";
import { connectInPage } from "../ui/inPage.js";
import { locales } from "../ui/locales/index.js";

export const findWindow: FindWindow = async ({ address = "", router, gateway }) =>
  (await hasPageConversation({ address, router, gateway }))
    ? connectInPage({ locales, openSession: createSession })
    : undefined;

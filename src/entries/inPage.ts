import { createSession } from "../browser/session.js";
import type { Config } from "../link/config.js";
import type { Translations } from "../link/language.js";
import { type Handle, mount } from "../page/mount.js";
import { connectInPage } from "../ui/inPage.js";
import type { Strings } from "../ui/locales/en.js";

export const mountInPage = (config: Config, locales: Translations<Strings>): Handle =>
  mount(config, connectInPage({ locales, openSession: createSession }), locales);

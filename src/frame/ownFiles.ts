// What the frame and the chat page load from the gateway that served them.

import { languageOf, type Translations } from "../link/language.js";
import { report } from "../link/report.js";
import { en, type Strings } from "../ui/locales/en.js";

/** From the build: the file of each language but English, which is built in. */
declare const LOCALE_FILES: Readonly<Record<string, string>>;

export const languages = { en: undefined, ...LOCALE_FILES } as Readonly<Partial<Record<string, string>>>;

const loaded: Record<string, Strings> & { en: Strings } = { en };

export const locales: Translations<Strings> = loaded;

/** Resolves to the locale to use: English, if the texts cannot be had. */
export async function loadLocale(locale: string): Promise<string> {
  const language = languageOf(locale);
  const file = languages[language];
  try {
    if (file)
      loaded[language] ??= (
        (await import(new URL(file, location.href).href)) as { default: Strings }
      ).default;
    return locale;
  } catch (error) {
    report(`cannot load the texts for ${language}: ${String(error)}`);
    return "en";
  }
}

export const ownGateway = (): string => new URL(".", location.href).href.replace(/^http/, "ws");

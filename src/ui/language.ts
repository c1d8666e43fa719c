import type { Strings } from "./locales/en.js";
import { locales } from "./locales/index.js";

export type Translate = (key: keyof Strings, value?: string | number) => string;

export interface Language {
  /** The tag as it was asked for, so that dates follow its region. */
  readonly locale: string;
  readonly dir: "ltr" | "rtl";
  readonly t: Translate;
}

export const PLACEHOLDER = "{}";

/** Accepts `pt_BR` as well as `pt-BR`. */
function parseLocale(tag = ""): Intl.Locale | undefined {
  try {
    return new Intl.Locale(tag.trim().replaceAll("_", "-"));
  } catch {
    return undefined;
  }
}

/** The first of `wanted` that we have a translation for, else English. */
export function chooseLanguage(
  wanted: readonly (string | undefined)[],
  overrides: Partial<Strings> = {},
): Language {
  const match = wanted.map(parseLocale).find((locale) => locale && locale.language in locales);
  const language = (match?.language ?? "en") as keyof typeof locales;
  return {
    locale: match?.toString() ?? language,
    dir: ["ar", "fa"].includes(language) ? "rtl" : "ltr",
    t(key, value = PLACEHOLDER) {
      // There is no white label.
      const override = key === "via" ? undefined : overrides[key];
      const text = override && typeof override === "string" ? override : locales[language][key];
      return text.split(PLACEHOLDER).join(String(value));
    },
  };
}

import type { Config } from "./config.js";

export const PLACEHOLDER = "{}";

/** By language. */
export type Translations<Texts> = Readonly<Partial<Record<string, Texts>> & { en: Texts }>;

export interface Language<Texts> {
  readonly dir: "ltr" | "rtl";
  readonly t: (key: keyof Texts & string, value?: string | number) => string;
}

/**
 * The first of `wanted` that there is a translation for, else English. It keeps its script and region, so that
 * dates follow those. A page's first `Intl.Locale` would take longer than all the rest of this script.
 */
export function chooseLocale(wanted: readonly (string | undefined)[], translations: object): string {
  for (const tag of wanted) {
    const [locale, language = ""] =
      /^([a-z]{2})(-[a-z]{4})?(-[a-z]{2}|-\d{3})?(?=-|$)/.exec(
        tag?.trim().toLowerCase().replace(/_/g, "-") ?? "",
      ) ?? [];
    if (locale && language in translations) return locale.replace(/-..$/, (region) => region.toUpperCase());
  }
  return "en";
}

export const languageOf = (locale: string): string => locale.slice(0, 2);

export function translate<Texts extends Readonly<Record<keyof Texts, string>>>(
  translations: Translations<Texts>,
  locale: string,
  overrides: Config["strings"] = {},
): Language<Texts> {
  const texts = translations[languageOf(locale)] ?? translations.en;
  return {
    dir: /^(ar|fa)/.test(locale) ? "rtl" : "ltr",
    // There is no white label.
    t: (key, value = PLACEHOLDER) =>
      ((key !== "via" && overrides[key]) || texts[key]).split(PLACEHOLDER).join(String(value)),
  };
}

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

/**
 * The language, and the script and region if there are any. Accepts `pt_BR` as well as `pt-BR`. A page's first
 * `Intl.Locale` takes longer than all the rest of this script, and would be made on every page load.
 */
function parseLocale(tag = ""): string[] {
  const [, language = "", script, region] =
    /^([a-z]{2})(?:-([a-z]{4}))?(?:-([a-z]{2}|\d{3}))?(?:-|$)/.exec(
      tag.trim().toLowerCase().replaceAll("_", "-"),
    ) ?? [];
  return [language, script ?? [], region?.toUpperCase() ?? []].flat();
}

/** The first of `wanted` that we have a translation for, else English. */
export function chooseLanguage(
  wanted: readonly (string | undefined)[],
  overrides: Partial<Strings> = {},
): Language {
  const subtags = wanted.map(parseLocale).find(([language = ""]) => language in locales) ?? ["en"];
  const language = subtags[0] as keyof typeof locales;
  return {
    locale: subtags.join("-"),
    dir: ["ar", "fa"].includes(language) ? "rtl" : "ltr",
    t(key, value = PLACEHOLDER) {
      // There is no white label.
      const override = key === "via" ? undefined : overrides[key];
      const text = override && typeof override === "string" ? override : locales[language][key];
      return text.split(PLACEHOLDER).join(String(value));
    },
  };
}

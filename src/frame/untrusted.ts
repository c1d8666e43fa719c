// Whatever a frame hears comes from a page with other people's scripts on it. These checks let through only what
// can neither load anything nor reach another server.

import { checkConfig } from "../link/config.js";
import { type Surroundings, THEME, type ToFrame } from "../link/frameMessages.js";
import { chooseLocale } from "../link/language.js";
import type { View } from "../link/messages.js";

type Fields = Readonly<Record<string, unknown>>;

/** None of these takes a URL. */
const HARMLESS_FUNCTION =
  /^(|rgba?|hsla?|hwb|(ok)?l(ab|ch)|color(-mix)?|light-dark|calc|min|max|clamp|(linear|radial|conic)-gradient)\($/i;

const text = (value: unknown): string => (typeof value === "string" ? value : "");

/** An escape could spell the name of another function. */
export function harmlessCss(value: unknown): string {
  const css = text(value);
  const functions = css.length > 1000 ? undefined : (css.match(/[\w-]*\(/g) ?? []);
  return functions?.every((name) => HARMLESS_FUNCTION.test(name)) && !css.includes("\\") ? css : "";
}

function checkView({ config, locale, open, fullScreen }: Fields, languages: object): View {
  return {
    // The frame talks to the gateway that it came from, whatever the page says.
    config: { ...checkConfig(config), gateway: undefined },
    locale: chooseLocale([text(locale)], languages),
    open: open === true,
    fullScreen: fullScreen === true,
  };
}

function checkSurroundings({ theme, pageUrl, token, expected }: Fields, site: string): Surroundings {
  return {
    theme: THEME.map((_, index) => harmlessCss(Array.isArray(theme) && theme[index])),
    pageUrl: text(pageUrl).startsWith(`${site}/`) ? text(pageUrl) : `${site}/`,
    token: text(token) || undefined,
    expected: expected === true,
  };
}

/** Undefined for anything else, such as what other scripts post to every frame that they find. */
export function checkMessage(data: unknown, site: string, languages: object): ToFrame | undefined {
  const fields = Object(data) as Fields;
  const { type } = fields;
  if (type === "view") return { type, view: checkView(Object(fields.view) as Fields, languages) };
  if (type === "surroundings") return { type, ...checkSurroundings(fields, site) };
  if (type === "setDraft") return { type, text: text(fields.text) };
  return type === "focus" || type === "reset" ? { type } : undefined;
}

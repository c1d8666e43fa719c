// A time zone is named after a place. Intl also takes abbreviations, and reads "BST" as Dhaka and "EST" as a
// zone without summer time, so they are refused here.

import { ConfigError } from "../../text/configFile.js";

/** These mean one thing. */
const SAFE_ABBREVIATIONS = ["UTC", "GMT", "CET", "MET", "EET", "WET"];

/** What people usually mean by an abbreviation, or by a name that Windows shows. */
const MEANINGS: readonly (readonly [RegExp, ...string[]])[] = [
  [/^(BST|UK|British.*)$/i, "Europe/London"],
  [/^GMT Standard Time$/i, "Europe/London"],
  [/^(CEST|MES?Z|(Central|W\.) Europe.*)$/i, "Europe/Berlin"],
  [/^EEST$/i, "Europe/Athens"],
  [/^WEST$/i, "Europe/Lisbon"],
  [/^MSK$/i, "Europe/Moscow"],
  [/^IST$/i, "Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"],
  [/^(E[SD]?T|Eastern.*)$/i, "America/New_York"],
  [/^CST$/i, "America/Chicago", "Asia/Shanghai"],
  [/^(CD?T|Central.*)$/i, "America/Chicago"],
  [/^(M[SD]?T|Mountain.*)$/i, "America/Denver", "America/Phoenix"],
  [/^(P[SD]?T|Pacific( .*)?)$/i, "America/Los_Angeles"],
  [/^A[SD]T$/i, "America/Halifax", "Asia/Riyadh"],
  [/^AK[SD]T$/i, "America/Anchorage"],
  [/^HST$/i, "Pacific/Honolulu"],
  [/^BRT$/i, "America/Sao_Paulo"],
  [/^SAST$/i, "Africa/Johannesburg"],
  [/^SGT$/i, "Asia/Singapore"],
  [/^HKT$/i, "Asia/Hong_Kong"],
  [/^JST$/i, "Asia/Tokyo"],
  [/^KST$/i, "Asia/Seoul"],
  [/^AE[SD]?T$/i, "Australia/Sydney", "Australia/Brisbane"],
  [/^NZ[SD]?T$/i, "Pacific/Auckland"],
];

function isKnown(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat("en-US", { timeZone });
    return true;
  } catch {
    return false;
  }
}

const city = (zone: string): string => zone.replace(/.*\//, "").toLowerCase();

export function parseTimeZone(text: string): string {
  const name = text.replace(/\s*[/\\]\s*/g, "/").replace(/\s+/g, "_");
  const abbreviated = /^[a-z]{2}T$/i.test(name) && !SAFE_ABBREVIATIONS.includes(name.toUpperCase());
  // Newer engines take a fixed offset, which is wrong for half of the year.
  if (!abbreviated && /^[a-z]/i.test(name) && isKnown(name)) return name;
  const likely =
    MEANINGS.find(([pattern]) => pattern.test(text))?.slice(1) ??
    Intl.supportedValuesOf("timeZone").filter((zone) => city(zone) === city(name));
  const offer = likely.map((zone) => JSON.stringify(zone)).join(" or ");
  throw new ConfigError(
    offer
      ? `expected a time zone named after a place, got "${text}": did you mean ${offer}?`
      : `expected a time zone named after a place, like "Europe/Berlin", got "${text}"`,
  );
}

import { createRequire } from "node:module";
import { BROWSERS } from "./browsers.mjs";

export const data = createRequire(import.meta.url)("@mdn/browser-compat-data");

export const lookUp = (path) => path.split(".").reduce((node, key) => node?.[key], data);

const atMost = (version, limit) =>
  version.replace("≤", "").localeCompare(limit, "en", { numeric: true }) <= 0;

/** A partial implementation counts: the data gives that mark to features with one known bug too. */
const covers = (limit, prefix) => (statement) =>
  /\d/.test(statement.version_added) &&
  atMost(statement.version_added, limit) &&
  !(statement.version_removed && atMost(statement.version_removed, limit)) &&
  !statement.flags &&
  !statement.alternative_name &&
  (!statement.prefix || statement.prefix === prefix);

/** Those of the oldest browsers that lack the feature at `path`, such as `api.Blob.bytes`. */
export function lacking(path, prefix) {
  const support = lookUp(path)?.__compat?.support;
  return Object.keys(BROWSERS).filter(
    (browser) => support && ![support[browser]].flat().some(covers(BROWSERS[browser], prefix)),
  );
}

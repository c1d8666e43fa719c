import { lacking, lookUp } from "./support.mjs";

const TYPES = ["css.types", "css.types.color", "css.types.gradient", "css.types.basic-shape"];

/** Units that the data lists in groups. */
const UNIT_GROUPS = [
  [/^cq/, "container_query_length_units"],
  [/^dv/, "viewport_percentage_units_dynamic"],
  [/^lv/, "viewport_percentage_units_large"],
  [/^sv/, "viewport_percentage_units_small"],
];

const all = (text, pattern) => [...text.matchAll(pattern)].map(([, found]) => found);

/** What stands in an `@supports` block has been asked for first. */
function withoutGuarded(css) {
  const start = css.indexOf("@supports");
  if (start < 0) return css;
  let end = css.indexOf("{", start);
  for (let depth = 1; depth > 0 && ++end < css.length;) depth += { "{": 1, "}": -1 }[css[end]] ?? 0;
  return css.slice(0, start) + withoutGuarded(css.slice(end + 1));
}

function declarationFeatures(declaration) {
  const [, property, value] = /^\s*([\w-]+)\s*:([^]*)/.exec(declaration) ?? [];
  if (!property) return [];
  const unitGroup = (unit) => UNIT_GROUPS.find(([pattern]) => pattern.test(unit))?.[1] ?? unit;
  return [
    `css.properties.${property}`,
    ...all(value, /(?<![\w-])([a-z][\w-]*)/g).map((keyword) => `css.properties.${property}.${keyword}`),
    ...all(value, /([\w-]+)\(/g).flatMap((name) => TYPES.map((type) => `${type}.${name}`)),
    ...all(value, /(\w+)\(from /g).map((name) => `css.types.color.${name}.relative_syntax`),
    ...all(value, /\d([a-z]+)/g).map((unit) => `css.types.length.${unitGroup(unit)}`),
  ];
}

function preludeFeatures(prelude) {
  const [rule] = all(prelude, /^\s*@([\w-]+)/g);
  if (!rule)
    return [
      ...all(prelude, /:([\w-]+)/g).map((name) => `css.selectors.${name}`),
      ...(prelude.includes("&") ? ["css.selectors.nesting"] : []),
    ];
  return [
    `css.at-rules.${rule}`,
    ...all(prelude, /\(([\w-]+)/g).map((name) => `css.at-rules.${rule}.${name}`),
    ...(/[<>]/.test(prelude) ? [`css.at-rules.${rule}.range_syntax`] : []),
  ];
}

/** The features of a style sheet that one of the oldest browsers lacks, as paths in browser-compat-data. */
export function tooNewInCss(source) {
  const css = withoutGuarded(source);
  const used = [
    ...all(css, /([^{};]+)\{/g).flatMap(preludeFeatures),
    ...all(css, /([^{};]+)[;}]/g).flatMap(declarationFeatures),
  ];
  const prefix = (path) => (css.includes(`-webkit-${path.split(".")[2]}:`) ? "-webkit-" : undefined);
  // Phones need no `cursor`, desktops no `text-size-adjust`: only what a browser gained later is too new for it.
  const gained = (path, browser) => [lookUp(path).__compat.support[browser]].flat()[0].version_added;
  return [...new Set(used)].filter((path) =>
    lacking(path, prefix(path)).some((browser) => gained(path, browser)),
  );
}

// The options of the widget. The page checks them for its owner's sake, and a frame checks them again for its own.

import { report } from "./report.js";

export interface Config {
  readonly address: string;
  readonly router?: string;
  readonly gateway?: string;
  readonly welcomeMessage?: string;
  /** Any CSS colour. */
  readonly accentColor?: string;
  readonly darkMode?: boolean | "auto";
  readonly position?: "bottom-right" | "bottom-left";
  /** The closed widget: a bubble with a label, its icon alone, or nothing, for a site with its own button. */
  readonly launcher?: "label" | "icon" | "none";
  /** A BCP 47 tag. Default: the page's `lang`, then the browser's languages. */
  readonly locale?: string;
  /** Where "Send a file" leads. */
  readonly uploadUrl?: string;
  /** Replaces single texts, in any language. */
  readonly strings?: Readonly<Partial<Record<string, string>>>;
}

interface Option {
  /** In `dataset`. */
  readonly attribute: string;
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
}

const text = (attribute: string, expected = "text", accepts?: (value: string) => boolean): Option => ({
  attribute,
  expected,
  accepts: (value) => typeof value === "string" && (accepts?.(value) ?? true),
});

const oneOf = (attribute: string, ...values: unknown[]): Option => ({
  attribute,
  expected: values.join(" or "),
  accepts: (value) => values.includes(value),
});

/** The session checks the address, the router and the gateway, because the visitor has to hear of those. */
const options = (): Record<keyof Config, Option> => ({
  address: text("address"),
  router: text("router"),
  gateway: text("gateway"),
  welcomeMessage: text("welcome"),
  accentColor: text("accent", "a CSS colour", (value) => CSS.supports("color", value)),
  darkMode: oneOf("darkMode", true, false, "auto"),
  position: oneOf("position", "bottom-right", "bottom-left"),
  launcher: oneOf("launcher", "label", "icon", "none"),
  locale: text("locale", "a language tag", (value) => /^[a-z]{2,3}([-_]\w+)*$/i.test(value)),
  uploadUrl: text("uploadUrl", "an https:// URL", (value) => /^https?:\/\/./i.test(value)),
  strings: {
    attribute: "strings",
    expected: "an object of strings",
    accepts: (value) =>
      typeof value === "object" && Object.values({ ...value }).every((s) => typeof s === "string"),
  },
});

/** Reports and leaves out what is wrong. An empty value stays, as undefined, to bring back the default. */
export function checkConfig(config: unknown): Partial<Config> {
  const known = Object.entries(options());
  const checked: Record<string, unknown> = {};
  if (typeof config !== "object") report(`expected a config object, got ${typeof config}`);
  else {
    for (const [name, value] of Object.entries<unknown>({ ...config })) {
      const option = known.find(([knownName]) => knownName === name)?.[1];
      if (!option) report(`unknown option ${JSON.stringify(name)}`);
      else if ((value ?? "") === "") checked[name] = undefined;
      else if (option.accepts(value)) checked[name] = value;
      else
        report(
          `${name}: expected ${option.expected}, got ${typeof value === "string" ? JSON.stringify(value) : typeof value}`,
        );
    }
  }
  return checked;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** The options that a script tag sets, still unchecked. Other `data-` attributes belong to other tools. */
export function configFromAttributes(dataset: DOMStringMap): Record<string, unknown> {
  const config: Record<string, unknown> = {};
  for (const [name, { attribute }] of Object.entries(options())) {
    const value = dataset[attribute];
    if (value !== undefined)
      config[name] = name === "darkMode" || name === "strings" ? parseJson(value) : value;
  }
  return config;
}

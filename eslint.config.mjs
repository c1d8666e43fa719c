import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Imports go one way: ui → browser → chat → agent → xftp → smp, and server → chat. Only entries join page and ui. */
const ORDER = ["smp", "xftp", "agent", "chat", "browser", "ui", "frame"];
const above = (layer) => [...ORDER.slice(ORDER.indexOf(layer) + 1), "page", "push", "entries", "server"];
const forbiddenLayers = {
  ...Object.fromEntries(ORDER.map((layer) => [layer, above(layer)])),
  page: [...ORDER, "push", "entries", "server"],
  push: above("browser").filter((layer) => layer !== "push"),
  entries: ["server"],
  server: above("chat").filter((layer) => layer !== "server"),
};

const nodeModules = {
  regex: "^(node:|ws$|classic-level$)",
  message: "Only src/server runs on Node.",
};

const layerRules = Object.entries(forbiddenLayers).map(([layer, forbidden]) => ({
  files: [`src/${layer}/**`],
  rules: {
    "no-restricted-imports": [
      "error",
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${forbidden.join("|")})/`,
            message: `src/${layer} may not import this layer.`,
          },
          ...(layer === "server" ? [] : [nodeModules]),
        ],
      },
    ],
  },
}));

const portableGlobals = new Set(["Blob", "TextEncoder", "TextDecoder", "URL", "URLSearchParams", "atob", "btoa"]);
const platformGlobals = Object.keys({ ...globals.browser, ...globals.node }).filter(
  (name) => !portableGlobals.has(name),
);

export default defineConfig(
  { ignores: ["dist", ".cache"] },
  js.configs.recommended,
  {
    files: ["src/**/*.{ts,tsx}"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  layerRules,
  {
    // The protocol layers get their socket, store, clock and randomness passed in.
    files: ["src/{smp,xftp,agent,chat}/**"],
    ignores: ["src/smp/systemEnv.ts"],
    rules: {
      "no-restricted-globals": ["error", ...platformGlobals],
      "no-restricted-properties": [
        "error",
        { object: "Date", property: "now", message: "Use env.clock." },
        { object: "Math", property: "random", message: "Use env.random." },
      ],
    },
  },
  {
    files: ["**/*.{ts,tsx,js,mjs}"],
    ignores: ["src/**"],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
);

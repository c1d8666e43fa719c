import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** What each layer may import. Only the entries know both the page and the chat window. */
const protocol = ["smp", "xftp", "agent", "chat"];
const allowedLayers = {
  ...Object.fromEntries(protocol.map((layer, index) => [layer, protocol.slice(0, index)])),
  link: [],
  page: ["link"],
  push: ["link"],
  browser: [...protocol, "link", "push"],
  ui: [...protocol, "link", "browser"],
  frame: [...protocol, "link", "browser", "ui"],
  entries: [...protocol, "link", "browser", "ui", "frame", "page"],
  server: [...protocol, "link", "push"],
};
const forbiddenTo = (layer) =>
  Object.keys(allowedLayers).filter((other) => other !== layer && !allowedLayers[layer].includes(other));

const nodeModules = {
  regex: "^(node:|ws$|classic-level$)",
  message: "Only src/server runs on Node.",
};

const layerRules = Object.keys(allowedLayers).map((layer) => ({
  files: [`src/${layer}/**`],
  rules: {
    "no-restricted-imports": [
      "error",
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${forbiddenTo(layer).join("|")})/`,
            message: `src/${layer} may not import this layer.`,
          },
          ...(layer === "server" ? [] : [nodeModules]),
        ],
      },
    ],
  },
}));

const portableGlobals = new Set([
  "Blob",
  "TextEncoder",
  "TextDecoder",
  "URL",
  "URLSearchParams",
  "atob",
  "btoa",
]);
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
    // The scripts that the gateway serves as they stand.
    files: ["src/**/*.js"],
    languageOptions: { globals: globals.browser },
  },
  {
    files: ["src/**/*.{ts,tsx}"],
    ignores: ["src/server/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "CallExpression[arguments.length=0] > MemberExpression.callee[property.name='entries']",
          message: "Prototype.js replaces Array.prototype.entries: use an index, or iterate the Map itself.",
        },
        {
          selector: "MemberExpression[property.name='replaceAll']",
          message: "Sugar and many older pages have a replaceAll of their own: use replace with /g.",
        },
      ],
    },
  },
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

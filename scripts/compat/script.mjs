import { transformSync } from "esbuild";
import ts from "typescript";
import { ESBUILD_TARGETS } from "./browsers.mjs";
import { tooNewInCss } from "./css.mjs";
import { data, lacking, lookUp } from "./support.mjs";

const ROOTS = { api: data.api, "javascript.builtins": data.javascript.builtins };
const INSTANCES = { document: "Document", navigator: "Navigator", window: "Window", crypto: "Crypto" };

/** Each member name of the platform, with the paths of all that bear it. */
const members = new Map();
for (const [root, owners] of Object.entries(ROOTS)) {
  for (const [owner, features] of Object.entries(owners)) {
    for (const name of Object.keys(features)) {
      members.set(name, [...(members.get(name) ?? []), `${root}.${owner}.${name}`]);
    }
  }
}

const existing = (...paths) => paths.filter(lookUp).slice(0, 1);

const globalFeature = (name) => existing(`javascript.builtins.${name}`, `api.${name}`, `api.Window.${name}`);

const memberOfGlobal = (owner, name) =>
  existing(
    `javascript.builtins.${owner}.${name}`,
    `api.${owner}.${name}_static`,
    `api.${INSTANCES[owner]}.${name}`,
  );

const needsLowering = (code) =>
  transformSync(code, { target: ESBUILD_TARGETS }).code !== transformSync(code).code;

/**
 * The features of a built script, and of the style sheets in it, that one of the oldest browsers lacks. Built code
 * has no types, so `x.name` counts only if the script defines no `name` itself and every API of that name is too new.
 * The members of an interface that is too new itself are left out, since many have everyday names.
 */
export function tooNewInScript(code) {
  const used = new Set(needsLowering(code) ? ["syntax"] : []);
  const [read, defined] = [new Set(), new Set()];
  const note = (paths) => paths.forEach((path) => lacking(path).length > 0 && used.add(path));

  function visit(node) {
    const { parent } = node;
    if (ts.isPropertyAccessExpression(node)) {
      const exact = ts.isIdentifier(node.expression) && memberOfGlobal(node.expression.text, node.name.text);
      if (exact?.length) note(exact);
      else read.add(node.name.text);
    } else if (ts.isNewExpression(node) && ts.isIdentifier(node.expression)) {
      note([`api.${node.expression.text}.${node.expression.text}`]);
    } else if (ts.isIdentifier(node)) {
      if (parent.name !== node && parent.propertyName !== node) note(globalFeature(node.text));
      else if (ts.isObjectLiteralElement(parent) || ts.isClassElement(parent)) defined.add(node.text);
    } else if (ts.isStringLiteralLike(node)) {
      if (/\{[\w-]+:[^{}]+\}/.test(node.text)) tooNewInCss(node.text).forEach((path) => used.add(path));
      if (/\(\?<[=!]/.test(node.text)) note(["javascript.regular_expressions.lookbehind_assertion"]);
    }
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile("built.js", code, ts.ScriptTarget.Latest, true));

  for (const name of read) {
    const paths = defined.has(name) ? [] : (members.get(name) ?? []);
    const onOldInterface = (path) => lacking(path.replace(/\.[^.]+$/, "")).length === 0;
    if (paths.some(onOldInterface) && paths.every((path) => lacking(path).length > 0)) used.add(`.${name}`);
  }
  return [...used];
}
